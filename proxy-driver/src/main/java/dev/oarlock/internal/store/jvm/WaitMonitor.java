package dev.oarlock.internal.store.jvm;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.ServerLimits;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.Waiter;
import dev.oarlock.internal.lock.Watch;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.postgres.ServerTimeouts;
import java.sql.SQLException;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Watches one wait for what only the server knows: its timeouts, holders that have died, and cycles
 * that run through its own locks.
 */
final class WaitMonitor implements Watch {
  private static final long INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** A statement that keeps coming back is in a real deadlock, which has to be reported. */
  private static final int MOST_PREEMPTIONS = 3;

  private final Server server;
  private final Backend backend;
  private final Database database;
  private final LockOwner owner;
  private final Operation operation;
  private final Claim wanted;
  private final ServerLimits serverLimits;
  private int preemptions;
  private @Nullable ServerTimeouts timeouts;

  WaitMonitor(
      Server server,
      ConnectionSettings settings,
      Database database,
      LockOwner owner,
      Operation operation,
      Claim wanted,
      boolean mayWait) {
    this.server = server;
    this.database = database;
    this.owner = owner;
    this.operation = operation;
    this.wanted = wanted;
    this.backend = server.backend();
    this.serverLimits = new ServerLimits(settings, operation, mayWait);
  }

  @Override
  public long look(Waiter waiter) {
    try {
      if (timeouts == null) {
        timeouts =
            backend.status() == Backend.Status.FAILED
                ? ServerTimeouts.NONE
                : ServerTimeouts.of(backend);
      } else {
        pollServer(waiter);
      }
    } catch (SQLException e) {
      if (backend.isClosed()) {
        operation.end(e);
      }
    }
    ServerTimeouts limits = Objects.requireNonNullElse(timeouts, ServerTimeouts.NONE);
    return Math.min(
        INTERVAL_NANOS, serverLimits.enforce(limits, waiter.waitedNanos(), waiter::blockers));
  }

  private void pollServer(Waiter waiter) throws SQLException {
    database.reapHolders(server, waiter.obstacles());
    Activity activity = database.pollActivity(server, waiter.blockers());
    // This also keeps the server's idle timeouts from taking a waiter for idle.
    backend.ping();
    if (preemptions < MOST_PREEMPTIONS
        && database.preempt(owner, wanted, waiter.obstacles(), activity)) {
      preemptions++;
    } else if (!activity.blockers().isEmpty()) {
      waiter.checkForDeadlock(database.serverWaits(activity), activity.askedAtNanos());
    }
  }
}
