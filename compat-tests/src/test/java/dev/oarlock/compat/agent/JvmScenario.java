package dev.oarlock.compat.agent;

import dev.oarlock.compat.harness.Database;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** The base of tests that start an application on a new database with two items in stock. */
abstract class JvmScenario {
  @TempDir Path folder;
  Database database;

  @BeforeEach
  final void createDatabase() throws SQLException {
    database = new Database();
    try (Connection connection = database.connect(Database.PLAIN);
        Statement statement = connection.createStatement()) {
      statement.execute(
          "CREATE TABLE stock (id int PRIMARY KEY, sold int); INSERT INTO stock VALUES (1, 10), (2, 20)");
    }
  }

  @AfterEach
  final void dropDatabase() throws SQLException {
    database.close();
  }

  /** Every application's first arguments: a plain URL, a user and a password. */
  final List<String> login() {
    return List.of(
        database.url(Database.PLAIN),
        database.login().getProperty("user"),
        database.login().getProperty("password", ""));
  }
}
