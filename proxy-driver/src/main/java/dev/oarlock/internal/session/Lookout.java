package dev.oarlock.internal.session;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Waiter;
import dev.oarlock.internal.lock.Watch;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerTimeouts;
import java.sql.SQLException;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Watches one wait for what only the server knows: its timeouts, holders that have died, and cycles
 * that run through its own locks.
 */
final class Lookout implements Watch {
  private static final long INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** A statement that keeps coming back is in a real deadlock, which has to be reported. */
  private static final int MOST_PREEMPTIONS = 3;

  private final Link link;
  private final Operation operation;
  private final Claim wanted;
  private final ServerLimits serverLimits;
  private int preemptions;
  private @Nullable ServerTimeouts timeouts;

  Lookout(Link link, Operation operation, Claim wanted, boolean mayWait) {
    this.serverLimits = new ServerLimits(link, operation, mayWait);
    this.wanted = wanted;
    this.link = link;
    this.operation = operation;
  }

  @Override
  public long look(Waiter waiter) {
    try {
      if (timeouts == null) {
        timeouts =
            link.backend.status() == Backend.Status.FAILED
                ? ServerTimeouts.NONE
                : ServerTimeouts.of(link.backend);
      } else {
        survey(waiter);
      }
    } catch (SQLException e) {
      if (link.backend.isClosed()) {
        operation.end(e);
      }
    }
    ServerTimeouts limits = Objects.requireNonNullElse(timeouts, ServerTimeouts.NONE);
    return Math.min(
        INTERVAL_NANOS, serverLimits.enforce(limits, waiter.waitedNanos(), waiter::blockers));
  }

  private void survey(Waiter waiter) throws SQLException {
    link.database.press(waiter.obstacles());
    Activity activity = link.database.survey(link.server, waiter.blockers());
    // This also keeps the server's idle timeouts from taking a waiter for idle.
    link.backend.ping();
    if (preemptions < MOST_PREEMPTIONS
        && link.database.preempt(link.owner, wanted, waiter.obstacles(), activity)) {
      preemptions++;
    } else if (!activity.blockers().isEmpty()) {
      waiter.checkForDeadlock(link.database.serverWaits(activity), activity.askedAtNanos());
    }
  }
}
