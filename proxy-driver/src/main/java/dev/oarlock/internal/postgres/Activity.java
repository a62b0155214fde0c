package dev.oarlock.internal.postgres;

import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Which backends and prepared transactions exist, and who waits for whom in the server.
 *
 * @param askedAtNanos {@link System#nanoTime} just before the question
 */
public record Activity(
    long askedAtNanos,
    Set<Integer> alive,
    Set<String> prepared,
    Map<Integer, Set<Integer>> blockers,
    Map<Integer, String> waitingQueries) {
  // Statistics are otherwise frozen for the length of a transaction. A backend leaves them only
  // after its transaction has been aborted.
  private static final String QUERY =
      """
      SELECT WHERE pg_catalog.pg_stat_clear_snapshot() IS NULL;
      SELECT a.pid, b.pid, NULL, CASE WHEN b.pid IS NOT NULL THEN a.query END
      FROM pg_catalog.pg_stat_get_activity(NULL) a
      LEFT JOIN LATERAL pg_catalog.unnest(
        CASE WHEN a.pid OPERATOR(pg_catalog.=) ANY (SELECT pid FROM pg_catalog.pg_locks WHERE NOT granted)
          THEN pg_catalog.pg_blocking_pids(a.pid) END) b (pid) ON true
      UNION ALL SELECT 0, NULL, gid, NULL FROM pg_catalog.pg_prepared_xacts
      """;

  public static Activity of(Server server) throws SQLException {
    Activity activity =
        new Activity(
            System.nanoTime(), new HashSet<>(), new HashSet<>(), new HashMap<>(), new HashMap<>());
    for (Row row : server.trial(QUERY)) {
      activity.alive.add(row.integer(0));
      if (row.nullable(2) != null) {
        activity.prepared.add(row.text(2));
      }
      if (row.nullable(1) != null) {
        activity
            .blockers
            .computeIfAbsent(row.integer(0), pid -> new HashSet<>())
            .add(row.integer(1));
        activity.waitingQueries.put(
            row.integer(0), Objects.requireNonNullElse(row.nullable(3), ""));
      }
    }
    return activity;
  }

  /** The nearest backends of interest that one waits for, through any number of others. */
  public Set<Integer> waitsFor(int pid, Predicate<Integer> ofInterest) {
    Set<Integer> seen = new HashSet<>();
    Deque<Integer> frontier = new ArrayDeque<>(List.of(pid));
    while (!frontier.isEmpty()) {
      for (int blocker : blockers.getOrDefault(frontier.remove(), Set.of())) {
        if (seen.add(blocker) && !ofInterest.test(blocker)) {
          frontier.add(blocker);
        }
      }
    }
    seen.removeIf(ofInterest.negate());
    return seen;
  }

  /** The backends through which one waits for another, in order; none if it does so directly. */
  public List<Integer> between(int waiter, int holder) {
    Map<Integer, Integer> reachedFrom = new HashMap<>(Map.of(waiter, waiter));
    for (Deque<Integer> frontier = new ArrayDeque<>(List.of(waiter)); !frontier.isEmpty(); ) {
      int pid = frontier.remove();
      for (int blocker : blockers.getOrDefault(pid, Set.of())) {
        if (reachedFrom.putIfAbsent(blocker, pid) == null) {
          frontier.add(blocker);
        }
      }
    }
    Deque<Integer> path = new ArrayDeque<>();
    for (int pid = reachedFrom.getOrDefault(holder, waiter);
        pid != waiter;
        pid = reachedFrom.getOrDefault(pid, waiter)) {
      path.addFirst(pid);
    }
    return List.copyOf(path);
  }
}
