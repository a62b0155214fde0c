package dev.oarlock.demo;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** A named connection that prints what it does. */
record Clerk(String name, Connection connection) implements AutoCloseable {

  void run(String sql) throws SQLException {
    say(sql);
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  int readNumber(String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery(sql)) {
      row.next();
      return row.getInt(1);
    }
  }

  void say(String line) {
    System.out.printf("   %-9s %s%n", name + ":", line);
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}
