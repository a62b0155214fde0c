package dev.oarlock.compat.vendors;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CyclicBarrier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Single saves never deadlock with each other, whatever the foreign keys are. */
class SaveOrderTest extends Scenario {
  private static final int TABLES = 6;
  private static final int CLERKS = 4;
  private static final int SAVES = 30;
  private static final List<String> ON_DELETE = List.of("CASCADE", "SET NULL", "NO ACTION");
  private static final String FOREIGN_KEY_VIOLATION = "23503";

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3, 4, 5, 6})
  void overARandomSchema(long seed) {
    Random random = new Random(seed);
    createSchema(random);
    CyclicBarrier start = new CyclicBarrier(CLERKS);
    List<Client> clerks = IntStream.range(0, CLERKS).mapToObj(n -> clerk(n, random)).toList();

    List<Step> work = new ArrayList<>();
    for (Client clerk : clerks) {
      List<String> saves = Stream.generate(() -> save(random)).limit(SAVES).toList();
      boolean autoCommit = random.nextBoolean();
      work.add(
          clerk.tries(
              connection -> {
                connection.setAutoCommit(autoCommit);
                start.await();
                for (String save : saves) {
                  run(connection, save);
                }
              }));
    }
    work.forEach(Step::succeeds);
    nothingIsLocked();
  }

  /** Two references each, to any table, make cycles, diamonds and self-references. */
  private void createSchema(Random random) {
    for (int table = 0; table < TABLES; table++) {
      given(
          "CREATE TABLE t%1$s (id int PRIMARY KEY, r0 int, r1 int); INSERT INTO t%1$s SELECT generate_series(0, 3)"
              .formatted(table));
    }
    for (int table = 0; table < TABLES; table++) {
      for (int column = random.nextInt(3); column < 2; column++) {
        given(
            "ALTER TABLE t%s ADD FOREIGN KEY (r%s) REFERENCES t%s ON DELETE %s"
                .formatted(
                    table,
                    column,
                    random.nextInt(TABLES),
                    ON_DELETE.get(random.nextInt(ON_DELETE.size()))));
      }
    }
  }

  /** Each has system files of its own, and some have a table that is not smart. */
  private Client clerk(int number, Random random) {
    Client clerk = client("clerk" + number).with("profile=dataflex");
    clerk.with(
        "table.t%s.system_files=t%s".formatted(random.nextInt(TABLES), random.nextInt(TABLES)));
    return random.nextBoolean()
        ? clerk
        : clerk.with("table.t%s.smart_filemode=off".formatted(random.nextInt(TABLES)));
  }

  private static String save(Random random) {
    String table = "t" + random.nextInt(TABLES);
    int id = random.nextInt(4);
    int other = random.nextInt(4);
    return switch (random.nextInt(5)) {
      case 0 -> "DELETE FROM %s WHERE id = %s".formatted(table, id);
      case 1 -> "UPDATE %s SET r0 = %s WHERE id = %s".formatted(table, other, id);
      case 2 -> "UPDATE %s SET r1 = %s WHERE id > %s".formatted(table, other, id);
      default -> "INSERT INTO %s (id) VALUES (%s) ON CONFLICT DO NOTHING".formatted(table, id);
    };
  }

  private static void run(Connection connection, String save) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(save);
    } catch (SQLException e) {
      if (!FOREIGN_KEY_VIOLATION.equals(e.getSQLState())) {
        throw e;
      }
    }
    if (!connection.getAutoCommit()) {
      connection.commit();
    }
  }
}
