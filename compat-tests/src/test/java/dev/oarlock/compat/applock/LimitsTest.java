package dev.oarlock.compat.applock;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.Test;

/** Whatever an application can pile up has a limit, which it meets before the heap's. */
class LimitsTest extends Scenario {
  @Test
  void applicationLocksAreCountedAndGivenBack() {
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
  void mirroredLocksDoNotCount() {
    a.with("max_locks=1").begins().runs("DELETE FROM customer WHERE id IN (1, 2, 3)").changes(3);
  }

  @Test
  @OnlyIn(mode = Coordination.JVM, because = "the server's lock table is full long before the heap")
  void eachLimitIsMetInASmallHeap() throws Exception {
    given("CREATE TABLE tag (name text PRIMARY KEY)");
    ProcessBuilder builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx" + System.getProperty("limits.heap", "192m"),
            "-cp",
            System.getProperty("java.class.path"),
            Hoarder.class.getName(),
            database.url(Database.OARLOCK));
    database
        .login()
        .forEach((name, value) -> builder.environment().put("LOGIN_" + name, value.toString()));
    Process process = builder.redirectErrorStream(true).start();

    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);

    assertThat(
            output
                .lines()
                .filter(
                    line ->
                        !line.startsWith("Picked up")
                            && !line.contains("Presence")
                            && !line.contains("coordination")))
        .containsExactly(
            "locks: 54000 after 1000000",
            "handles: 54000 after 10000",
            "stack: 54000 after 10000",
            "key: 54000 after 13");
  }

  /** Piles things up until it is stopped. */
  static final class Hoarder {
    private interface Addition {
      void make(int count) throws SQLException;
    }

    public static void main(String[] arguments) throws SQLException {
      try (Connection connection =
              DriverManager.getConnection(
                  arguments[0], System.getenv("LOGIN_user"), System.getenv("LOGIN_password"));
          Statement statement = connection.createStatement();
          PreparedStatement lock = connection.prepareStatement("LOCK RECORD customer (?)")) {
        hoard(
            "locks",
            statement,
            i -> {
              lock.setInt(1, i);
              lock.execute();
            });
        hoard("handles", statement, i -> statement.execute("OPEN FILE customer AS h" + i));
        statement.execute("LOAD RECORD customer (1)");
        hoard("stack", statement, i -> statement.execute("PUSH RECORD customer"));
        hoard(
            "key",
            statement,
            i -> statement.execute("LOCK RECORD tag ('" + "x".repeat(1 << i) + "')"));
      }
    }

    private static void hoard(String what, Statement statement, Addition addition)
        throws SQLException {
      int count = 0;
      try {
        while (true) {
          addition.make(count);
          count++;
        }
      } catch (SQLException e) {
        System.out.println(what + ": " + e.getSQLState() + " after " + count);
      }
      statement.execute("DISCARD ALL");
    }
  }
}
