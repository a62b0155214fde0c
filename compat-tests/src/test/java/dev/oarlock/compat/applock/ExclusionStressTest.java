package dev.oarlock.compat.applock;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/**
 * Clients race for table and record locks, and none may ever find itself beside one that conflicts.
 */
class ExclusionStressTest extends Scenario {
  private static final int ROUNDS = 60;

  private enum Hold {
    TABLE_READ("LOCK FILE customer FOR READ", "UNLOCK ALL"),
    TABLE_WRITE("LOCK FILE customer", "UNLOCK ALL"),
    RECORD_READ("LOCK RECORD customer (1) FOR READ", "UNLOCK ALL"),
    RECORD_WRITE("LOCK RECORD customer (1)", "UNLOCK ALL"),
    KEYED_WRITE("UPDATE customer SET credit = 0 WHERE id = 1", "COMMIT"),
    UNKEYED_WRITE("UPDATE customer SET credit = 0 WHERE name = 'Ann'", "COMMIT"),
    OTHER_WRITE("UPDATE customer SET credit = 0 WHERE id = 2", "COMMIT");

    final String take;
    final String giveUp;

    Hold(String take, String giveUp) {
      this.take = take;
      this.giveUp = giveUp;
    }

    boolean only(Hold... others) {
      return List.of(others).contains(this);
    }

    boolean goesWith(Hold other) {
      boolean bothRead = only(TABLE_READ, RECORD_READ) && other.only(TABLE_READ, RECORD_READ);
      boolean records = !only(TABLE_READ, TABLE_WRITE) && !other.only(TABLE_READ, TABLE_WRITE);
      return bothRead || (records && (this == OTHER_WRITE) != (other == OTHER_WRITE));
    }
  }

  @Test
  void theMatrixHolds() {
    List<Hold> holding = new ArrayList<>();
    List<Step> clients = new ArrayList<>();
    for (int n = 0; n < 5; n++) {
      Random random = new Random(n);
      clients.add(client("racer" + n).tries(connection -> race(connection, random, holding)));
    }
    clients.forEach(Step::succeeds);
  }

  private static void race(Connection connection, Random random, List<Hold> holding)
      throws SQLException {
    try (Statement statement = connection.createStatement()) {
      for (int round = 0; round < ROUNDS; round++) {
        Hold hold = Hold.values()[random.nextInt(Hold.values().length)];
        statement.execute(hold.giveUp.equals("COMMIT") ? "BEGIN" : "SELECT");
        statement.execute(hold.take);
        synchronized (holding) {
          assertThat(holding).as("beside %s", hold).allMatch(hold::goesWith);
          holding.add(hold);
        }
        statement.execute("SELECT");
        synchronized (holding) {
          holding.remove(hold);
        }
        statement.execute(hold.giveUp);
      }
    }
  }
}
