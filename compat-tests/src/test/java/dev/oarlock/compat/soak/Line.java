package dev.oarlock.compat.soak;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.Queue;
import org.postgresql.PGConnection;

/** A teller's connection. Only the teller runs statements; any thread may disturb them. */
final class Line {
  final Connection connection;
  final int process;

  /** Set before the connection is ended on purpose, after which any error is to be expected. */
  volatile boolean doomed;

  private final Queue<String> changedSettings = new ArrayDeque<>();
  private volatile Statement running;
  private volatile String lastSql = "";

  Line(Connection connection) throws SQLException {
    this.connection = connection;
    this.process = connection.unwrap(PGConnection.class).getBackendPID();
  }

  /** Returns the update count. */
  int run(String sql, Object... values) throws SQLException {
    try (PreparedStatement statement = prepare(sql, ResultSet.CONCUR_READ_ONLY, values)) {
      statement.execute();
      return statement.getUpdateCount();
    }
  }

  /** Changes a setting until {@link #resetSettings}. */
  void set(String setting, Object value) throws SQLException {
    changedSettings.add(setting);
    run("SET " + setting + " = " + value);
  }

  void resetSettings() throws SQLException {
    while (!changedSettings.isEmpty()) {
      run("RESET " + changedSettings.element());
      changedSettings.remove();
    }
  }

  /** Returns one column of the first row, which must exist. */
  long read(String column, String sql, Object... values) throws SQLException {
    try (PreparedStatement statement = prepare(sql, ResultSet.CONCUR_READ_ONLY, values)) {
      statement.execute();
      return firstRow(statement.getResultSet()).getLong(column);
    }
  }

  /** Adds to one column of the first row, through the result set. */
  void edit(String column, long amount, String sql, Object... values) throws SQLException {
    try (PreparedStatement statement = prepare(sql, ResultSet.CONCUR_UPDATABLE, values)) {
      ResultSet row = firstRow(statement.executeQuery());
      row.updateLong(column, row.getLong(column) + amount);
      row.updateRow();
    }
  }

  private static ResultSet firstRow(ResultSet rows) throws SQLException {
    if (!rows.next()) {
      throw new SQLException("the query found no row");
    }
    return rows;
  }

  private PreparedStatement prepare(String sql, int concurrency, Object... values)
      throws SQLException {
    lastSql = sql;
    PreparedStatement statement =
        connection.prepareStatement(sql, ResultSet.TYPE_FORWARD_ONLY, concurrency);
    for (int i = 0; i < values.length; i++) {
      statement.setObject(i + 1, values[i]);
    }
    running = statement;
    return statement;
  }

  String lastSql() {
    return lastSql;
  }

  void cancel() {
    Statement statement = running;
    try {
      if (statement != null) {
        statement.cancel();
      }
    } catch (SQLException closedMeanwhile) {
      // There is nothing left to cancel.
    }
  }
}
