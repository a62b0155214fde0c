package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Ends the backends of holders that are idle past their {@code idle_timeout}, where the current
 * role or the one that logged in may. A backend belongs to its login, whatever role it has set.
 */
final class IdleHolders {
  private static final int EXIT_MILLIS = 2000;
  private static final String AS_LOGIN = "SET LOCAL ROLE NONE; ";

  /** It has no row for a backend that the role may not see. */
  private static final String IDLE_MILLIS =
      """
      SELECT WHERE pg_catalog.pg_stat_clear_snapshot() IS NULL;
      SELECT %s FROM (
        SELECT pid, coalesce(%s, 0) AS millis
        FROM pg_catalog.pg_stat_get_activity(%s) WHERE backend_start IS NOT NULL) holder""";

  private IdleHolders() {}

  /** Returns 0 if it has ended one, and otherwise the nanoseconds until it may have to. */
  static long reap(AdvisoryContext context, ConflictCheck check) throws SQLException {
    long next = WaitOptions.FOREVER;
    Set<BackendLocks> seen = new HashSet<>();
    for (Blocker obstacle : check.obstacles) {
      BackendLocks holder = obstacle.backendLocks();
      Long limit = holder.statusTag(StatusTag.IDLE_LIMIT).orElse(null);
      if (limit != null && obstacle.phase() == LockTag.Phase.APPLICATION && seen.add(holder)) {
        next = Math.min(next, reap(context, holder, limit));
      }
    }
    return next;
  }

  private static long reap(AdvisoryContext context, BackendLocks holder, long limit)
      throws SQLException {
    long idle = holder.idleMillis();
    if (!holder.showsActivity()) {
      List<Row> rows = ask(context, AS_LOGIN, "millis", holder);
      if (rows.isEmpty()) {
        return WaitOptions.FOREVER;
      }
      idle = rows.get(0).number(0);
    }
    if (idle < limit) {
      return TimeUnit.MILLISECONDS.toNanos(limit - idle);
    }
    String terminate =
        "CASE WHEN millis OPERATOR(pg_catalog.>=) %s THEN pg_catalog.pg_terminate_backend(pid, %s) ELSE false END"
            .formatted(limit, EXIT_MILLIS);
    for (String role : List.of(AS_LOGIN, "")) {
      if (ask(context, role, terminate, holder).stream().anyMatch(ended -> ended.flag(0))) {
        return 0;
      }
    }
    return TimeUnit.MILLISECONDS.toNanos(limit);
  }

  private static List<Row> ask(
      AdvisoryContext context, String role, String what, BackendLocks holder) throws SQLException {
    try {
      return context
          .backend()
          .trial(role + IDLE_MILLIS.formatted(what, LockSnapshot.IDLE_MILLIS, holder.pid));
    } catch (SQLException e) {
      if (!"42501".equals(e.getSQLState())) {
        throw e;
      }
      return List.of();
    }
  }
}
