package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.lock.Cancellation;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Daemons;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Waits in the server for one advisory lock. Another thread makes the call, since one that reads
 * from a socket either ignores an interrupt or loses the connection.
 */
public final class ServerWait {
  /** How a wait ended. */
  public enum End {
    GRANTED,
    /** Its time ran out, or it was cancelled or interrupted. */
    GAVE_UP,
    DEADLOCK
  }

  private static final long CANCEL_AGAIN_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final int LONGEST_STATEMENT_SHOWN = 600;

  private static final Executor CALLERS = Daemons.pool("wait");

  private final AdvisoryContext context;
  private final Backend backend;
  private final AdvisoryLock lock;

  public ServerWait(AdvisoryContext context, AdvisoryLock lock) {
    this.context = context;
    this.backend = context.backend();
    this.lock = lock;
  }

  /** Leaves the transaction as it was, unless the wait is cancelled just as it ends. */
  public End await(long nanos, Cancellation cancellation) throws SQLException {
    boolean idle = backend.status() == Backend.Status.IDLE;
    String sql = sql(nanos);
    Thread caller = Thread.currentThread();
    FutureTask<List<Row>> call =
        new FutureTask<>(() -> backend.trial(sql)) {
          @Override
          protected void done() {
            LockSupport.unpark(caller);
          }
        };
    CALLERS.execute(call);
    boolean interrupted = parkUntilDone(call, cancellation);
    try {
      List<Row> rows = call.get();
      boolean granted = nanos == WaitOptions.FOREVER || rows.get(0).flag(0);
      if (granted) {
        context.sessionLocks().took(lock);
      }
      return granted ? End.GRANTED : End.GAVE_UP;
    } catch (InterruptedException | ExecutionException e) {
      interrupted |= e instanceof InterruptedException;
      return failed(
          e.getCause() instanceof SQLException cause ? cause : new SQLException(e),
          idle,
          interrupted || cancellation.isCancelled());
    } finally {
      if (interrupted) {
        caller.interrupt();
      }
    }
  }

  private End failed(SQLException failure, boolean wasIdle, boolean cancelled) throws SQLException {
    // The lock may have been granted just as the wait ended.
    context.sessionLocks().doubt(List.of(lock));
    if (wasIdle && !backend.isClosed() && backend.status() != Backend.Status.IDLE) {
      backend.query("ROLLBACK");
    }
    if ("40P01".equals(failure.getSQLState())) {
      return End.DEADLOCK;
    }
    if (cancelled || "55P03".equals(failure.getSQLState())) {
      return End.GAVE_UP;
    }
    throw failure;
  }

  /** Returns whether the thread was interrupted, which it no longer is. */
  private boolean parkUntilDone(Future<?> call, Cancellation cancellation) {
    boolean interrupted = false;
    cancellation.setWaiting(Thread.currentThread());
    while (!call.isDone()) {
      interrupted |= Thread.interrupted();
      if (interrupted || cancellation.isCancelled()) {
        cancel();
        LockSupport.parkNanos(this, CANCEL_AGAIN_NANOS);
      } else {
        LockSupport.park(this);
      }
    }
    cancellation.setWaiting(null);
    return interrupted;
  }

  private void cancel() {
    try {
      backend.cancelAnyStatement();
    } catch (SQLException closed) {
      // Then the call is about to fail too.
    }
  }

  private String sql(long nanos) {
    long millis =
        nanos == WaitOptions.FOREVER
            ? 0
            : Math.min(Integer.MAX_VALUE, 1 + TimeUnit.NANOSECONDS.toMillis(nanos));
    String limits =
        "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = %s; %s"
            .formatted(
                millis,
                context.backendInfo().watchesClient()
                    ? "SET LOCAL " + BackendInfo.WATCH_CLIENT + "; "
                    : "");
    String locking = context.backendInfo().condition("").lock(lock).literal();
    // A timeout that is caught stays out of the server's log.
    return limits
        + label()
        + (millis == 0
            ? "SELECT " + locking
            : "DO $oarlock$ BEGIN PERFORM %s; EXCEPTION WHEN lock_not_available THEN END $oarlock$; SELECT %s"
                .formatted(locking, context.backendInfo().holds(lock)));
  }

  /** Shows in {@code pg_stat_activity} what the wait is for. */
  private String label() {
    String text = Printable.of(context.owner().activity());
    text =
        text.length() > LONGEST_STATEMENT_SHOWN
            ? text.substring(0, text.offsetByCodePoints(0, LONGEST_STATEMENT_SHOWN / 2)) + "..."
            : text;
    return BackendLocks.WAITING_FOR + text.replace("*/", "* /").replace("/*", "/ *") + " */ ";
  }
}
