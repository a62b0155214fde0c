package dev.oarlock.compat.lostupdate;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** The JDBC calls of the programs under test. Each prepares its SQL if it has values. */
final class Sql {
  private Sql() {}

  /** The last column of the first row; null if there is none. */
  static Long number(Connection connection, String sql, Object... values) throws SQLException {
    try (Statement statement = run(connection, sql, values)) {
      ResultSet rows = statement.getResultSet();
      return rows.next() ? rows.getLong(rows.getMetaData().getColumnCount()) : null;
    }
  }

  /** Returns the update count. */
  static int execute(Connection connection, String sql, Object... values) throws SQLException {
    try (Statement statement = run(connection, sql, values)) {
      return statement.getUpdateCount();
    }
  }

  static void commit(Connection connection) throws SQLException {
    if (!connection.getAutoCommit()) {
      connection.commit();
    }
  }

  private static Statement run(Connection connection, String sql, Object... values)
      throws SQLException {
    if (values.length == 0) {
      Statement statement = connection.createStatement();
      statement.execute(sql);
      return statement;
    }
    PreparedStatement statement = connection.prepareStatement(sql);
    for (int i = 0; i < values.length; i++) {
      statement.setObject(i + 1, values[i]);
    }
    statement.execute();
    return statement;
  }
}
