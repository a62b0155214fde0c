package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.threads.Scheduler;
import java.time.Duration;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Sees to the {@code idle_timeout} of a connection whose locks are in the server. A waiter ends
 * such a holder itself if its role may; this is for one whose role may not.
 *
 * <p>Thread-safe. It does not keep the connection from being collected.
 */
final class IdleWatch {
  private static final Duration INTERVAL = Duration.ofMillis(500);

  private final Database database;
  private final ConnectionEntry connection;
  private volatile boolean watching;
  private long dueNanos;
  private @Nullable Future<?> next;

  IdleWatch(Database database, ConnectionEntry connection) {
    this.database = database;
    this.connection = connection;
  }

  /** With a limit of zero, it stops watching. */
  void idleFromNow(Duration limit) {
    if (watching || !limit.isZero()) {
      reset(limit);
    }
  }

  private synchronized void reset(Duration limit) {
    long due = System.nanoTime() + limit.toNanos();
    if (next != null && (limit.isZero() || due - dueNanos < 0)) {
      next.cancel(false);
      next = null;
    }
    watching = !limit.isZero();
    dueNanos = due;
    if (watching && next == null) {
      next = Scheduler.after(limit, Scheduler.apart(this::check));
    }
  }

  private void check() {
    if (nanosLeft() <= 0 && AdvisoryLocks.isWaitedFor(database, connection)) {
      connection.closeIfIdleTooLong();
    }
    scheduleNext();
  }

  private synchronized long nanosLeft() {
    return dueNanos - System.nanoTime();
  }

  private synchronized void scheduleNext() {
    if (next != null) {
      next.cancel(false);
    }
    long left = nanosLeft();
    next =
        watching && connection.isInUse()
            ? Scheduler.after(
                left > 0 ? Duration.ofNanos(left) : INTERVAL, Scheduler.apart(this::check))
            : null;
  }
}
