package dev.oarlock.compat.vendors;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.concurrent.CyclicBarrier;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Sixteen clerks read a credit, add one, and write it back. */
class LostUpdateTest extends Scenario {
  private static final int CLERKS = 16;
  private static final int ROUNDS = Coordination.JVM.isCurrent() ? 15 : 4;

  @ParameterizedTest(name = "{0}, autocommit {1}")
  @CsvSource({"id = 1, true", "id = 1, false", "name = 'Ann', true", "name = 'Ann', false"})
  void lockOnReadLosesNothing(String condition, boolean autoCommit) {
    work("wait", condition, autoCommit, new CyclicBarrier(1));
    assertThat(credits()).containsExactly(10 + CLERKS * ROUNDS, 20, 30);
    nothingIsLocked();
  }

  /** The clerks are made to read at the same time, which chance would bring about only mostly. */
  @ParameterizedTest(name = "{0}, autocommit {1}")
  @CsvSource({"id = 1, true", "id = 1, false", "name = 'Ann', true", "name = 'Ann', false"})
  void withoutItUpdatesAreLost(String condition, boolean autoCommit) {
    work("off", condition, autoCommit, new CyclicBarrier(CLERKS));
    assertThat(credits().get(0)).isLessThan(10 + CLERKS * ROUNDS);
  }

  private void work(
      String lockOnRead, String condition, boolean autoCommit, CyclicBarrier afterRead) {
    CyclicBarrier start = new CyclicBarrier(CLERKS);
    Client.Action clerk =
        connection -> {
          connection.setAutoCommit(autoCommit);
          start.await();
          for (int i = 0; i < ROUNDS; i++) {
            int credit = read(connection, condition);
            afterRead.await();
            write(connection, condition, credit + 1);
          }
        };
    IntStream.range(0, CLERKS)
        .mapToObj(n -> client("clerk" + n).with("lock_on_read=" + lockOnRead).tries(clerk))
        .toList()
        .forEach(Step::succeeds);
  }

  private static int read(Connection connection, String condition) throws SQLException {
    try (PreparedStatement read =
            connection.prepareStatement("SELECT credit FROM customer WHERE " + condition);
        ResultSet row = read.executeQuery()) {
      assertThat(row.next()).isTrue();
      return row.getInt(1);
    }
  }

  private static void write(Connection connection, String condition, int credit)
      throws SQLException {
    try (PreparedStatement save =
        connection.prepareStatement("UPDATE customer SET credit = ? WHERE " + condition)) {
      save.setInt(1, credit);
      assertThat(save.executeUpdate()).isOne();
    }
    if (!connection.getAutoCommit()) {
      connection.commit();
    }
  }
}
