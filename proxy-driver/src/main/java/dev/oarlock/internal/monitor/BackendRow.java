package dev.oarlock.internal.monitor;

import dev.oarlock.internal.postgres.Row;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the server says of one connection. It keeps the state, its time and the statement from roles
 * that are not privileged to see them.
 *
 * @param state as in {@code pg_stat_activity}
 * @param since when it got into that state, in ISO 8601
 * @param blockedBy whom it waits for in the server
 * @param statement what it runs, or ran last
 */
public record BackendRow(
    int process,
    String application,
    String userName,
    @Nullable String state,
    @Nullable String since,
    List<Integer> blockedBy,
    @Nullable String statement) {

  /** Asks for an age, so that the server's clock need not agree with this one. */
  public static final String QUERY =
      """
      SELECT pid, application_name, usename, state,
        CAST(extract(epoch FROM pg_catalog.clock_timestamp() OPERATOR(pg_catalog.-) state_change)
          OPERATOR(pg_catalog.*) '1000' AS pg_catalog.int8),
        CASE WHEN pid OPERATOR(pg_catalog.=) ANY (SELECT pid FROM pg_catalog.pg_locks WHERE NOT granted)
          THEN pg_catalog.array_to_string(pg_catalog.pg_blocking_pids(pid), ' ') END,
        CASE WHEN state IS NOT NULL THEN query END
      FROM pg_catalog.pg_stat_activity
      WHERE datname OPERATOR(pg_catalog.=) pg_catalog.current_database()
        AND pid OPERATOR(pg_catalog.<>) pg_catalog.pg_backend_pid()
            ORDER BY pid""";

  /** Reads a row of {@link #QUERY}. */
  public static BackendRow of(Row row) {
    String blockers = Objects.requireNonNullElse(row.nullable(5), "");
    return new BackendRow(
        row.integer(0),
        Objects.requireNonNullElse(row.nullable(1), ""),
        Objects.requireNonNullElse(row.nullable(2), ""),
        row.nullable(3),
        row.nullable(4) == null
            ? null
            : Instant.now().minusMillis(row.number(4)).truncatedTo(ChronoUnit.MILLIS).toString(),
        blockers.isEmpty()
            ? List.of()
            : Arrays.stream(blockers.split(" ", -1)).map(Integer::valueOf).distinct().toList(),
        row.nullable(6));
  }

  /** Of each backend, the first row that shows its state, or else the last. */
  static List<BackendRow> merged(List<List<Row>> answers) {
    Map<Integer, BackendRow> byProcess = new LinkedHashMap<>();
    for (List<Row> answer : answers) {
      for (Row row : answer) {
        BackendRow backend = of(row);
        byProcess.merge(
            backend.process(), backend, (first, next) -> first.state() != null ? first : next);
      }
    }
    return List.copyOf(byProcess.values());
  }
}
