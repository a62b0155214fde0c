package dev.oarlock.internal.call;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Cancellation;
import dev.oarlock.internal.lock.WaitOptions;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One JDBC call, for as long as it lasts. Any thread may {@link #cancel} it. */
public final class Operation {
  private final String text;
  private final Cancellation cancellation = new Cancellation();
  private final int timeoutSeconds;
  private long startNanos;
  private boolean started;
  private @Nullable SQLWarning warnings;
  private volatile @Nullable SQLException endedBy;

  /** The text is shown beside its locks. A timeout of 0 is none. */
  public Operation(String text, int timeoutSeconds) {
    this.text = text;
    this.timeoutSeconds = timeoutSeconds;
    if (timeoutSeconds > 0) {
      start(System.nanoTime());
    }
  }

  public String text() {
    return text;
  }

  public int timeoutSeconds() {
    return timeoutSeconds;
  }

  public Cancellation cancellation() {
    return cancellation;
  }

  /** Starts its clock, unless that is running. Without a timeout it can wait for its turn first. */
  public void start(long nowNanos) {
    if (!started) {
      started = true;
      startNanos = nowNanos;
    }
  }

  public long elapsedNanos() {
    return System.nanoTime() - startNanos;
  }

  /** Ends its wait for a lock, now or when it gets to one. */
  public void cancel() {
    cancellation.cancel();
  }

  public void end(SQLException cause) {
    endedBy = cause;
    cancel();
  }

  public SQLException cancellationError() {
    SQLException cause = endedBy;
    return cause != null
        ? cause
        : Fault.CANCELLED.exception("the statement was cancelled while it waited for a lock");
  }

  /** What is left of the query timeout; at least 1. */
  public long remainingNanos() {
    return timeoutSeconds == 0
        ? WaitOptions.FOREVER
        : Math.max(1, TimeUnit.SECONDS.toNanos(timeoutSeconds) - elapsedNanos());
  }

  public void warn(SQLWarning warning) {
    if (warnings == null) {
      warnings = warning;
    } else {
      warnings.setNextWarning(warning);
    }
  }

  /** Oarlock's own warnings. */
  public @Nullable SQLWarning warnings() {
    return warnings;
  }
}
