package dev.oarlock.compat.agent.apps;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** What the applications in this package share. They run with no test library. */
record Login(String url, String user, String password) {
  static final String LOCK = "LOCK RECORD stock (1)";
  static final String WRITE = "UPDATE stock SET sold = sold + 1 WHERE id = 1";

  Login(String[] args) {
    this(args[0], args[1], args[2]);
  }

  Connection plain() throws SQLException {
    return DriverManager.getConnection(url, user, password);
  }

  Connection oarlock() throws SQLException {
    return DriverManager.getConnection(url.replace("jdbc:", "jdbc:oarlock:"), user, password);
  }

  /** Returns the first value, or "ok" if there is none, or the SQLState. */
  static String attempt(Connection connection, String sql) {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
      ResultSet rows = statement.getResultSet();
      return rows != null && rows.next() ? rows.getString(1) : "ok";
    } catch (SQLException e) {
      return e.getSQLState();
    }
  }
}
