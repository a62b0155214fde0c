package dev.oarlock.demo;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/** The demo's database: one customer and one item in stock. */
record Shop(int port) {
  static final String PLAIN = "jdbc:postgresql:";
  static final String OARLOCK = "jdbc:oarlock:postgresql:";

  static Shop open(int port) throws SQLException {
    Shop shop = new Shop(port);
    try (Connection connection = shop.connect(PLAIN, "");
        Statement statement = connection.createStatement()) {
      statement.execute(
          """
          CREATE TABLE customer (id int PRIMARY KEY, name text);
          CREATE TABLE stock (id int PRIMARY KEY, sold int, price int);
          INSERT INTO customer VALUES (42, 'Ann');
          INSERT INTO stock VALUES (1, 0, 100)
          """);
    }
    return shop;
  }

  Connection connect(String scheme, String query) throws SQLException {
    return DriverManager.getConnection(
        scheme + "//localhost:" + port + "/postgres" + query, "postgres", "postgres");
  }

  Clerk clerk(String name) throws SQLException {
    return new Clerk(name, connect(OARLOCK, "?ApplicationName=" + name));
  }

  String serverVersion() throws SQLException {
    try (Connection connection = connect(PLAIN, "")) {
      return connection.getMetaData().getDatabaseProductVersion();
    }
  }
}
