package dev.oarlock.compat;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

/** Whatever an application can pile up has a limit, which it meets before the heap's. */
class LimitsTest extends Scenario {
  @Test
  void ownLocksAreCountedAndGivenBack() {
    a.with("max_locks=2").begins().runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (2)");
    a.runs("LOCK RECORD customer (2)");

    a.tries("LOCK RECORD customer (3)").fails("54000").mentioning("max_locks", "LOCK FILE");

    b.runs("LOCK RECORD customer (3) NOWAIT");
    b.runs("UNLOCK ALL");
    a.runs("UNLOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (3)");
  }

  @Test
  void recordsLoadedInATransactionCountUntilItEnds() {
    a.with("max_locks=1")
        .with("lock_on_read=wait")
        .runs("SELECT id FROM customer")
        .returns("1", "2", "3");

    a.begins().tries("SELECT id FROM customer").fails("54000");
  }

  @Test
  void standardLocksDoNotCount() {
    a.with("max_locks=1").begins().runs("DELETE FROM customer WHERE id IN (1, 2, 3)").changes(3);
  }

  @Test
  void eachLimitIsMetInASmallHeap() throws Exception {
    given("CREATE TABLE tag (name text PRIMARY KEY)");
    ProcessBuilder builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx" + System.getProperty("limits.heap", "48m"),
            "-cp",
            System.getProperty("java.class.path"),
            Hoarder.class.getName(),
            database.url(Database.OARLOCK)
                + "?oarlock.max_locks="
                + Integer.getInteger("limits.locks", 50_000));
    database
        .login()
        .forEach((name, value) -> builder.environment().put("LOGIN_" + name, value.toString()));
    Process process = builder.redirectErrorStream(true).start();

    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);

    assertThat(output.lines().filter(line -> !line.startsWith("Picked up")))
        .containsExactly(
            "locks: 54000 after " + Integer.getInteger("limits.locks", 50_000),
            "handles: 54000 after 10000",
            "stack: 54000 after 10000",
            "key: 54000 after 13");
  }

  /** Piles things up until it is stopped. */
  static final class Hoarder {
    public static void main(String[] arguments) throws SQLException {
      try (Connection connection =
              DriverManager.getConnection(
                  arguments[0], System.getenv("LOGIN_user"), System.getenv("LOGIN_password"));
          Statement statement = connection.createStatement()) {
        hoard("locks", statement, i -> "LOCK RECORD customer (" + i + ")");
        hoard("handles", statement, i -> "OPEN FILE customer AS h" + i);
        statement.execute("LOAD RECORD customer (1)");
        hoard("stack", statement, i -> "PUSH RECORD customer");
        hoard("key", statement, i -> "LOCK RECORD tag ('" + "x".repeat(1 << i) + "')");
      }
    }

    private static void hoard(String what, Statement statement, IntFunction<String> sql)
        throws SQLException {
      int count = 0;
      try {
        while (true) {
          statement.execute(sql.apply(count));
          count++;
        }
      } catch (SQLException e) {
        System.out.println(what + ": " + e.getSQLState() + " after " + count);
      }
      statement.execute("DISCARD ALL");
    }
  }
}
