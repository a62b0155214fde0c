package dev.oarlock.compat.cursor;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.CyclicBarrier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code lock_on_read=wait}: read-then-update code that loses nothing. */
class LockOnReadTest extends Scenario {
  private static final String READ = "SELECT credit FROM customer WHERE id = ?";

  @BeforeEach
  void lockOnRead() {
    a.with("lock_on_read=wait");
  }

  @Test
  void theSecondReaderWaitsAndThenSeesTheSave() {
    a.runs(READ, 1).returns("10");
    Step read = b.with("table.customer.lock_on_read=wait").tries(READ, 1).blocksInOarlock();

    a.runs("UPDATE customer SET credit = 15 WHERE id = 1");

    read.returns("15");
  }

  @Test
  void theSecondReaderFindsNothingAfterADelete() {
    a.runs(READ, 1);
    Step read = b.with("lock_on_read=wait").tries(READ, 1).blocksInOarlock();

    a.runs("DELETE FROM customer WHERE id = 1");

    read.returnsNoRows();
    nothingIsLocked();
  }

  @Test
  void aReadThatFindsNothingLocksNothing() {
    a.runs(READ, 9).returnsNoRows();
    a.runs(READ + " AND credit < 0", 1).returnsNoRows();

    nothingIsLocked();
  }

  @Test
  void theNextReadGivesUpThePreviousRecord() {
    a.runs(READ, 1);
    Step delete = b.tries("DELETE FROM customer WHERE id = 1").blocksInOarlock();

    a.runs(READ, 2);

    delete.changes(1);
    b.tries("LOCK RECORD customer (2) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void inATransactionTheLocksLastToItsEnd() {
    a.begins().runs(READ, 1);
    a.runs("UPDATE customer SET credit = 0 WHERE id = 1");
    a.runs(READ, 2);
    a.runs(READ, 3);
    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    b.tries("LOCK RECORD customer (2) NOWAIT").fails(RECORD_LOCKED);

    a.commits();

    nothingIsLocked();
  }

  @Test
  void aSaveDoesNotReleaseAnExplicitLock() {
    a.runs("LOCK RECORD customer (1)");
    a.runs(READ, 1);

    a.runs("UPDATE customer SET credit = 0 WHERE id = 1");

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT sum(credit) FROM customer WHERE id = 1",
        "SELECT DISTINCT city FROM customer WHERE id = 1",
        "SELECT x.name FROM customer x JOIN customer y USING (city) WHERE x.id = 1",
        "SELECT id FROM customer WHERE id = 1 UNION SELECT 2"
      })
  void aReportLoadsNothing(String sql) {
    assertThat(a.runs(sql).rows()).isNotEmpty();

    nothingIsLocked();
  }

  @Test
  void aTableCanOptOut() {
    a.with("table.customer.lock_on_read=off").runs(READ, 1).returns("10");

    nothingIsLocked();
  }

  @ParameterizedTest(name = "autocommit {0}")
  @ValueSource(booleans = {true, false})
  void eightThreadsLoseNoUpdate(boolean autoCommit) {
    CyclicBarrier start = new CyclicBarrier(8);
    Client.Action addFifty =
        connection -> {
          connection.setAutoCommit(autoCommit);
          start.await();
          for (int i = 0; i < 50; i++) {
            addOne(connection);
          }
        };

    IntStream.range(0, 8)
        .mapToObj(n -> client("clerk" + n).with("lock_on_read=wait").tries(addFifty))
        .toList()
        .forEach(Step::succeeds);

    assertThat(credits()).containsExactly(10 + 8 * 50, 20, 30);
  }

  private static void addOne(Connection connection) throws SQLException {
    int credit;
    try (Statement read = connection.createStatement();
        ResultSet row = read.executeQuery("SELECT credit FROM customer WHERE id = 1")) {
      row.next();
      credit = row.getInt(1);
    }
    try (PreparedStatement save =
        connection.prepareStatement("UPDATE customer SET credit = ? WHERE id = 1")) {
      save.setInt(1, credit + 1);
      save.executeUpdate();
    }
    if (!connection.getAutoCommit()) {
      connection.commit();
    }
  }
}
