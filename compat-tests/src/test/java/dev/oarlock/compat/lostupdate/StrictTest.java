package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.commit;
import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Coordination;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Under strict, a write that would lose an update fails, and nothing of it is committed. */
class StrictTest extends SiteScenario {
  private static final String MARK = "UPDATE customer SET credit = 0 WHERE id = 3";

  /** Reads Ann's credit on this thread, and has another raise it. */
  private void readStale(Connection connection) throws SQLException {
    number(connection, READ_ANN);
    runs(statement(connect("off"), RAISE_ANN));
  }

  private static void isRefused(org.assertj.core.api.ThrowableAssert.ThrowingCallable write) {
    assertThatThrownBy(write).hasFieldOrPropertyWithValue("SQLState", "40001");
  }

  /** As a program does that swallows every error. */
  private static void carryOn(Connection connection) {
    for (Program step :
        List.<Program>of(
            statement(connection, "SELECT 1"),
            statement(connection, "SELECT 2"),
            pause -> commit(connection))) {
      try {
        step.run(() -> {});
      } catch (Exception swallowed) {
        // What is committed is what counts.
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"never", "conservative", "always", "always&cleanupSavepoints=true"})
  void aProgramThatCarriesOnCommitsNothingOfIt(String autosave) throws Exception {
    Connection connection =
        closedLater(
            DriverManager.getConnection(
                address("strict").oarlockUrl(Coordination.CURRENT) + "&autosave=" + autosave));
    connection.setAutoCommit(false);
    readStale(connection);
    isRefused(() -> execute(connection, WRITE_ANN, 11));
    carryOn(connection);
    assertThat(credits()).containsExactly(110, 20, 30);
  }

  @Test
  void theWholeTransactionFails() throws Exception {
    Connection connection = begin("strict");
    execute(connection, MARK);
    readStale(connection);
    isRefused(() -> execute(connection, WRITE_ANN, 11));
    assertThatThrownBy(() -> execute(connection, "SELECT 1"))
        .hasFieldOrPropertyWithValue("SQLState", "25P02");
    carryOn(connection);
    assertThat(credits()).containsExactly(110, 20, 30);
  }

  @Test
  void aSavepointLetsTheProgramTryAgain() throws Exception {
    Connection connection = begin("strict");
    execute(connection, MARK);
    Savepoint savepoint = connection.setSavepoint();
    readStale(connection);
    isRefused(() -> execute(connection, WRITE_ANN, 11));
    connection.rollback(savepoint);
    deposit(connection, 1).run(() -> {});
    assertThat(credits()).containsExactly(111, 20, 0);
  }

  @ParameterizedTest
  @CsvSource({
    "true, '%s; %s'",
    "true, 'BEGIN; %s; %s; COMMIT'",
    "false, '%s; %s; COMMIT'",
    "false, '%s; %s; COMMIT AND CHAIN'"
  })
  void nothingOfAStringIsCommitted(boolean autoCommit, String string) throws Exception {
    Connection connection = connect("strict");
    connection.setAutoCommit(autoCommit);
    String sql = string.formatted(MARK, "UPDATE customer SET credit = 11 WHERE id = 1");
    readStale(connection);
    isRefused(() -> execute(connection, sql));
    carryOn(connection);
    assertThat(credits()).containsExactly(110, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void nothingOfABatchIsCommitted(boolean autoCommit) throws Exception {
    Connection connection = connect("strict");
    connection.setAutoCommit(autoCommit);
    readStale(connection);
    try (PreparedStatement batch = connection.prepareStatement(WRITE)) {
      // Enough of them for pgjdbc to send the batch in parts.
      for (int i = 0; i <= 600; i++) {
        batch.setInt(1, 0);
        batch.setInt(2, i == 600 ? 1 : 3);
        batch.addBatch();
      }
      assertThatThrownBy(batch::executeBatch)
          .isInstanceOf(BatchUpdateException.class)
          .hasFieldOrPropertyWithValue("SQLState", "40001");
    }
    carryOn(connection);
    assertThat(credits()).containsExactly(110, 20, 30);
  }

  @Test
  void aDeleteIsRefused() throws Exception {
    Connection connection = connect("strict");
    readStale(connection);
    isRefused(() -> execute(connection, "DELETE FROM customer WHERE id = 1"));
    assertThat(credits()).containsExactly(110, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(strings = {"commit()", "setAutoCommit(true)", "COMMIT", "SELECT 1; COMMIT"})
  void theSecondOfTwoInsertsIsRefusedAtItsCommit(String how) throws Exception {
    Connection connection = begin("strict");
    Connection other = connect("off", "on_conflict=fail");
    number(connection, "SELECT 1 FROM customer WHERE name = 'Di'");
    execute(connection, "INSERT INTO customer VALUES (4, 'Di')");
    runs(statement(other, "INSERT INTO customer VALUES (5, 'Di')"));
    isRefused(
        () -> {
          switch (how) {
            case "commit()" -> connection.commit();
            case "setAutoCommit(true)" -> connection.setAutoCommit(true);
            default -> execute(connection, how);
          }
        });
    carryOn(connection);
    assertThat(committed("SELECT id FROM customer WHERE name = 'Di'")).containsExactly("5");
  }

  @ParameterizedTest
  @CsvSource({
    "true, id = 1, id = 1",
    "false, id = 1, id = 1",
    "false, name = 'Ann', name = 'Ann'",
    "true, name = 'Ann', id = 1",
    "false, id = 1, name = 'Ann'",
    "false, city = 'Oslo' ORDER BY id, id = 1"
  })
  void anOutsideClientIsSeenColumnByColumn(boolean autoCommit, String read, String write)
      throws Exception {
    Connection connection = connect("strict");
    connection.setAutoCommit(autoCommit);
    Program program =
        readThenWrite(
            connection,
            "SELECT credit FROM customer WHERE " + read,
            "UPDATE customer SET credit = ? WHERE " + write);

    Run harmless = holding(program);
    given(
        "UPDATE customer SET city = 'Bergen' WHERE id = 1; UPDATE customer SET credit = 0 WHERE id = 2");
    harmless.finishes();
    given("UPDATE customer SET city = 'Oslo' WHERE id = 1");

    Run stale = start(program).pauses();
    given(RAISE_ANN);
    stale.fails("40001");
    carryOn(connection);
    assertThat(credits()).containsExactly(112, 0, 30);
    assertThat(total("lost")).isOne();
  }

  @ParameterizedTest
  @EnumSource(
      names = {
        "NO_KEY",
        "FUNCTION",
        "WITH",
        "PARENT",
        "LONG_LIST",
        "UPSERT",
        "WRITE_TO_VIEW",
        "UPDATABLE_RESULT",
        "BATCH"
      })
  void anOutsideClientIsSeenWhateverThePattern(Pattern pattern) throws Exception {
    given(Pattern.SCHEMA);
    Connection connection = connect("strict");
    Run stale = holding(pattern.on(connection, connection, 1));
    given("UPDATE counter SET n = 100 WHERE id = 1; UPDATE keyless SET n = 100");
    stale.fails("40001");
    assertThat(committed(Pattern.KEPT)).containsExactly("200");
  }

  /** The first write is of another column, whether that was read or not. */
  @ParameterizedTest
  @ValueSource(strings = {"name = 'Anne'", "city = 'Bergen'"})
  void theThreadsOwnWriteHidesNoOutsideChange(String assignment) throws Exception {
    Connection connection = connect("strict");
    Program program =
        pause -> {
          long credit = number(connection, "SELECT name, credit FROM customer WHERE id = 1");
          pause.run();
          execute(connection, "UPDATE customer SET " + assignment + " WHERE id = 1");
          execute(connection, WRITE_ANN, credit + 1);
        };
    runs(program);
    Run stale = holding(program);
    given(RAISE_ANN);
    stale.fails("40001");
    assertThat(credits()).startsWith(112);
  }

  @Test
  void anOutsideChangeBetweenTwoSavesIsSeen() throws Exception {
    Connection connection = connect("strict");
    Program program =
        pause -> {
          long credit = number(connection, READ_ANN);
          execute(connection, WRITE_ANN, credit + 1);
          pause.run();
          execute(connection, WRITE_ANN, credit + 2);
        };
    runs(program);
    Run stale = holding(program);
    given(RAISE_ANN);
    stale.fails("40001");
    assertThat(credits()).startsWith(115);
  }

  @Test
  void aColumnThatTheSiteHasNotWrittenBeforeIsComparedToo() throws Exception {
    Connection connection = connect("strict");
    String read = "SELECT name, credit FROM customer WHERE id = 1";
    runs(readThenWrite(connection, read, "UPDATE customer SET name = ? WHERE id = 1"));
    Run stale = start(readThenWrite(connection, read, WRITE_ANN)).pauses();
    given(RAISE_ANN);
    stale.fails("40001");
  }

  @Test
  void anOutsideChangeThatIsCommittedWhileTheWriteWaitsIsSeen() throws Exception {
    Run stale = holding(deposit(connect("strict"), 1));
    b.outsideOarlock().begins().runs(RAISE_ANN);
    stale.goesOn();
    eventually(
        () ->
            assertThat(
                    committed(
                        "SELECT 1 FROM pg_stat_activity WHERE %s = ANY (pg_blocking_pids(pid))"
                            .formatted(b.process())))
                .hasSize(1));
    b.commits();
    stale.fails("40001");
    assertThat(credits()).startsWith(111);
  }

  @Test
  void aWriteWhoseLockWasBrokenIsRefused() throws Exception {
    Run stale = holding(deposit(connect("strict", SHORT_TIMEOUT), 1));
    runs(deposit(connect("strict"), 1));
    stale.fails("40001");
    assertThat(findings("lost", "breaks")).containsExactly("1|1");
  }

  @Test
  void aGeneratedColumnThatTheThreadItselfHasChangedIsNoLoss() throws Exception {
    given("ALTER TABLE customer ADD doubled numeric GENERATED ALWAYS AS (credit * 2) STORED");
    Connection connection = connect("strict");
    for (int id : List.of(1, 2, 3)) {
      runs(
          pause -> {
            long credit =
                number(connection, "SELECT doubled, credit FROM customer WHERE id = ?", id);
            execute(connection, WRITE, credit - 1, id);
            execute(connection, "DELETE FROM customer WHERE id = ?", id);
          });
    }
    assertThat(credits()).isEmpty();
  }
}
