package dev.oarlock.compat.harness;

import static java.util.stream.Collectors.joining;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/**
 * Looks at Oarlock's and PostgreSQL's lock tables from the side. It stays connected throughout a
 * test, so that a leaked lock cannot vanish with the database's last connection.
 */
final class Observer implements AutoCloseable {
  private final Connection plain;
  private final Connection oarlock;

  Observer(Database database) throws SQLException {
    plain = database.connect(Database.PLAIN);
    oarlock = database.connect(Database.OARLOCK);
  }

  Outcome runOutsideOarlock(String sql, Object... parameters) {
    return run(plain, sql, parameters);
  }

  List<Map<String, String>> locks() {
    return run(oarlock, "SHOW LOCKS").rows();
  }

  boolean waitsInOarlock(int process) {
    return locks().stream()
        .anyMatch(
            lock ->
                lock.get("state").equals("waiting")
                    && lock.get("process").equals(String.valueOf(process)));
  }

  boolean waitsInPostgres(int process) {
    boolean blocked = !run(plain, "SELECT unnest(pg_blocking_pids(?))", process).rows().isEmpty();
    // Where the server carries Oarlock's locks, it takes SHOW LOCKS to tell the two waits apart.
    return blocked && (Coordination.JVM.isCurrent() || !waitsInOarlock(process));
  }

  /** Both lock tables, for the message of a failure. */
  String describeLocks() {
    String waiters =
        """
        SELECT application_name, pid, wait_event, pg_blocking_pids(pid), query
        FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'
        """;
    String advisory =
        """
        SELECT application_name, pid, classid, objid, objsubid, mode, granted
        FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE datname = current_database() AND locktype = 'advisory' ORDER BY 1, 3, 4 LIMIT 50
        """;
    return "\nOarlock's locks:"
        + lines(locks())
        + "\nPostgreSQL's waiters:"
        + lines(run(plain, waiters).rows())
        + "\nPostgreSQL's advisory locks:"
        + lines(run(plain, advisory).rows());
  }

  private static String lines(List<Map<String, String>> rows) {
    return rows.isEmpty() ? " none" : rows.stream().map(row -> "\n  " + row).collect(joining());
  }

  private static Outcome run(Connection connection, String sql, Object... parameters) {
    try {
      return Outcome.of(connection, sql, parameters);
    } catch (SQLException e) {
      throw new AssertionError("Could not run " + sql, e);
    }
  }

  @Override
  public void close() throws SQLException {
    try (plain) {
      oarlock.close();
    }
  }
}
