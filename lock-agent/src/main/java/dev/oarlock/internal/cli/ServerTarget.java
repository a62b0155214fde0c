package dev.oarlock.internal.cli;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.monitor.BackendRow;
import dev.oarlock.internal.monitor.Excerpt;
import dev.oarlock.internal.monitor.LockRow;
import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.ServerErrors;
import java.sql.Array;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Timestamp;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** A database, as a connection with {@code coordination=postgres} sees it. */
final class ServerTarget implements Target, Target.Database {
  @FunctionalInterface
  private interface Reader<T> {
    T read(ResultSet row) throws SQLException;
  }

  /** The role's own settings must not bring in the application's operators, or cut a wait short. */
  private static final String SETUP =
      "SET search_path = pg_catalog, pg_temp; SET statement_timeout = 0";

  private static final String NAMES =
      """
      SELECT pg_catalog.current_database(),
             pg_catalog.concat(coalesce(pg_catalog.host(pg_catalog.inet_server_addr()), 'local'), ':',
                               pg_catalog.current_setting('port'))""";

  /** With a timeout, it returns only when the backend has gone, and its transaction and locks. */
  private static final String TERMINATE =
      """
      SELECT pg_catalog.pg_terminate_backend(pid, CAST(10000 AS pg_catalog.int8))
      FROM pg_catalog.pg_stat_activity
      WHERE pid OPERATOR(pg_catalog.=) %s
        AND datname OPERATOR(pg_catalog.=) pg_catalog.current_database()""";

  private final Connection connection;
  private final Row names;

  ServerTarget(Connection connection) {
    this.connection = connection;
    query(SETUP, Row::new);
    this.names = query(NAMES, Row::new).get(0);
    if (!query("SHOW oarlock.coordination", row -> row.getString(1)).contains("postgres")) {
      close();
      throw Failure.usage(
          "with coordination=jvm the locks are in the application's JVM; give its pid in place of the URL");
    }
  }

  @Override
  public List<ServerTarget> databases() {
    return List.of(this);
  }

  @Override
  public String name() {
    return names.text(0);
  }

  @Override
  public String server() {
    return names.text(1);
  }

  @Override
  public Snapshot locks() {
    return Snapshot.of(
        new Excerpt().add(query("SHOW LOCKS", ServerTarget::lockOf)),
        query(BackendRow.QUERY, row -> BackendRow.of(new Row(row))));
  }

  private static LockInfo lockOf(ResultSet row) throws SQLException {
    Timestamp since = row.getTimestamp("since");
    Array blockedBy = row.getArray("blocked_by");
    return new LockRow(
        row.getString("table_name"),
        row.getString("record"),
        row.getString("mode"),
        row.getString("state").equals("waiting"),
        row.getInt("process"),
        Objects.requireNonNullElse(row.getString("application"), ""),
        since == null ? null : since.toInstant(),
        blockedBy == null ? List.of() : List.of((Integer[]) blockedBy.getArray()),
        row.getString("statement"));
  }

  @Override
  public void disconnect(int process) {
    if (query(TERMINATE.formatted(process), row -> row.getBoolean(1)).contains(false)) {
      throw Failure.of(
          "process %s has been told to end, but has not been seen to. Its locks stay until it does",
          process);
    }
  }

  private <T> List<T> query(String sql, Reader<T> reader) {
    try (Statement statement = connection.createStatement()) {
      ResultSet result = statement.execute(sql) ? statement.getResultSet() : null;
      List<T> rows = new ArrayList<>();
      while (result != null && result.next()) {
        rows.add(reader.read(result));
      }
      return rows;
    } catch (SQLException e) {
      String message = ServerErrors.primaryMessage(e);
      throw String.valueOf(e.getSQLState()).matches("08...|57P0.")
          ? Failure.of("the connection to the server is lost: %s", message)
          : Failure.of("%s", message);
    }
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException nothingLeftToSay) {
      // The socket goes with this process.
    }
  }
}
