package dev.oarlock.internal.advisory;

import dev.oarlock.internal.lock.Terms;
import dev.oarlock.internal.postgres.Row;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Ends the backends of holders that are idle past their {@code idle_timeout}, where this role may.
 */
final class IdleHolders {
  private static final int EXIT_MILLIS = 2000;

  private IdleHolders() {}

  /** Returns 0 if it has ended one, and otherwise the nanoseconds until it may have to. */
  static long press(Member member, Verdict verdict) throws SQLException {
    long next = Terms.FOREVER;
    for (Obstacle obstacle : verdict.obstacles) {
      Party holder = obstacle.party();
      Long limit = holder.signal(Signal.IDLE_LIMIT).orElse(null);
      if (limit != null && obstacle.phase() == Mark.Phase.OWN && holder.showsActivity()) {
        long left = limit - holder.idleMillis();
        if (left <= 0 && terminate(member, holder.pid, limit)) {
          return 0;
        }
        next = Math.min(next, TimeUnit.MILLISECONDS.toNanos(left > 0 ? left : limit));
      }
    }
    return next;
  }

  private static boolean terminate(Member member, int pid, long limitMillis) throws SQLException {
    try {
      List<Row> ended =
          member
              .backend()
              .trial(
                  """
              SELECT WHERE pg_catalog.pg_stat_clear_snapshot() IS NULL;
              SELECT pg_catalog.pg_terminate_backend(pid, %s) FROM pg_catalog.pg_stat_get_activity(%s)
              WHERE state LIKE 'idle%%' AND pg_catalog.clock_timestamp() - state_change >= interval '%s ms'"""
                      .formatted(EXIT_MILLIS, pid, limitMillis));
      return !ended.isEmpty() && ended.get(0).flag(0);
    } catch (SQLException e) {
      if (!"42501".equals(e.getSQLState())) {
        throw e;
      }
      return false;
    }
  }
}
