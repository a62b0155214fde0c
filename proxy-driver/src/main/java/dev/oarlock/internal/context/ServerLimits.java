package dev.oarlock.internal.context;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.postgres.ServerTimeouts;
import java.time.Duration;
import java.util.Collection;
import java.util.function.Supplier;

/** Ends a wait in Oarlock when PostgreSQL's own timeouts would end one in the server. */
public final class ServerLimits {

  private final ConnectionSettings settings;
  private final Operation operation;
  private final boolean mayWait;

  /** A request that may not wait is refused as such, and never by the server's lock timeout. */
  public ServerLimits(ConnectionSettings settings, Operation operation, boolean mayWait) {
    this.settings = settings;
    this.operation = operation;
    this.mayWait = mayWait;
  }

  /** Returns how much longer the wait may last. */
  public long enforce(
      ServerTimeouts limits, long waitedNanos, Supplier<Collection<LockOwner>> blockers) {
    long untilLock = mayWait ? remaining(limits.lock(), waitedNanos) : WaitOptions.FOREVER;
    long untilStatement = remaining(limits.statement(), operation.elapsedNanos());
    if (untilStatement <= 0 && untilStatement <= untilLock) {
      operation.end(
          Fault.CANCELLED.exception(
              "canceling statement due to statement timeout, while it waited for %s",
              blockers.get()));
    } else if (untilLock <= 0) {
      operation.end(
          settings.error(
              Fault.LOCK_TIMEOUT,
              "canceling statement due to lock timeout, while it waited for %s",
              blockers.get()));
    }
    return Math.max(0, Math.min(untilLock, untilStatement));
  }

  private static long remaining(Duration limit, long elapsedNanos) {
    return limit.isZero() ? WaitOptions.FOREVER : limit.toNanos() - elapsedNanos;
  }
}
