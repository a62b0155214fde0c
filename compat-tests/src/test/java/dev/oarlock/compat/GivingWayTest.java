package dev.oarlock.compat;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.ByteArrayInputStream;
import java.sql.PreparedStatement;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A statement that waits in the server for a transaction does not keep that one from its own locks.
 */
class GivingWayTest extends Scenario {
  private static final String BY_KEY = "UPDATE customer SET credit = credit + 1 WHERE id = 1";
  private static final String BY_NAME =
      "UPDATE customer SET credit = credit + 1 WHERE name = 'Ann'";

  @BeforeEach
  void changeARecord() {
    a.begins().runs("UPDATE customer SET credit = 100 WHERE id = 1");
  }

  @ParameterizedTest
  @ValueSource(strings = {BY_KEY, BY_NAME})
  void inAutocommitItStartsOverBehindTheNewLock(String sql) {
    Step raise = b.tries(sql).blocksInPostgres();

    a.runs("LOCK RECORD customer (1)");
    a.commits();

    raise.blocksInOarlock();
    saveAgainAndUnlock();
    raise.changes(1);
    assertThat(credits()).containsExactly(201, 20, 30);
  }

  @Test
  void soDoesTheFirstStatementOfATransaction() {
    Step raise = b.begins().tries(BY_KEY).blocksInPostgres();

    eventually(() -> a.runs("LOCK FILE customer NOWAIT"));
    a.commits();

    raise.blocksInOarlock();
    saveAgainAndUnlock();
    raise.changes(1);
    b.commits();
    assertThat(credits()).containsExactly(201, 20, 30);
  }

  @Test
  void itsStreamsAreSentAgain() {
    Step rename =
        b.tries(
                connection -> {
                  try (PreparedStatement statement =
                      connection.prepareStatement(
                          "UPDATE customer SET name = encode(?, 'escape') WHERE id = 1")) {
                    statement.setBinaryStream(
                        1, new ByteArrayInputStream(new byte[] {'Z', 'o'}), 2);
                    statement.executeUpdate();
                  }
                })
            .blocksInPostgres();

    a.runs("LOCK RECORD customer (1)");
    saveAgainAndUnlock();

    rename.succeeds();
    assertThat(committed("SELECT name FROM customer WHERE id = 1")).containsExactly("Zo");
  }

  @Test
  void aMigrationDoesNotDeadlockWithATransactionThatLoadsARecord() {
    Step migration = b.tries("ALTER TABLE customer ADD note text").blocksInPostgres();

    a.runs("LOAD RECORD customer (2) WAIT").returns("2|Bob|Oslo|20");
    a.commits();

    migration.succeeds();
  }

  @ParameterizedTest
  @ValueSource(strings = {BY_KEY, BY_NAME})
  void inMidTransactionItRunsOnButDoesNotReturnUnderTheLock(String sql) {
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");
    Step raise = b.tries(sql).blocksInPostgres();

    a.runs("LOCK RECORD customer (1)");
    a.commits();

    raise.blocksInOarlock();
    a.runs("SELECT credit FROM customer WHERE id = 1").returns("100");
    a.runs("UNLOCK ALL");
    raise.changes(1);
    b.commits();
    assertThat(credits()).containsExactly(101, 20, 0);
  }

  @Test
  void aLockOnAnotherRecordThenHoldsNothingUp() {
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");
    Step raise = b.tries(BY_NAME).blocksInPostgres();

    a.runs("LOCK RECORD customer (2)");
    a.commits();

    raise.changes(1);
  }

  @Test
  void ifTheHolderThenSavesAgainItIsNotTheVictim() {
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");
    Step raise = b.tries(BY_KEY).blocksInPostgres();
    a.runs("LOCK RECORD customer (1)");
    a.commits();
    raise.blocksInOarlock();

    saveAgainAndUnlock();

    raise.fails(DEADLOCK);
    b.commits();
    assertThat(credits()).containsExactly(200, 20, 30);
  }

  @Test
  void aTimeoutWhileItWinsItsLocksBackFailsItsTransaction() {
    b.with("lock_timeout=100ms")
        .withDriverOption("autosave=always")
        .begins()
        .runs("UPDATE customer SET credit = 0 WHERE id = 3");
    Step raise = b.tries(BY_KEY).blocksInPostgres();
    a.runs("LOCK RECORD customer (1)");
    a.commits();

    raise.isRefused();

    b.tries("SELECT 1").fails("25P02");
    b.rollsBack();
    assertThat(credits()).containsExactly(100, 20, 30);
  }

  @Test
  void whatItsTransactionHeldBeforeStillMakesADeadlock() {
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");
    Step raise = b.tries(BY_NAME).blocksInPostgres();

    a.tries("LOCK RECORD customer (3)").fails(DEADLOCK);

    raise.changes(1);
  }

  @Test
  void aStuckStatementWithNoKeyHoldsBackNoOtherRecord() {
    Step raise = b.tries(BY_NAME).blocksInPostgres();

    c.runs("LOCK RECORD customer (3)");

    a.commits();
    raise.changes(1);
    assertThat(credits()).containsExactly(101, 20, 30);
  }

  private void saveAgainAndUnlock() {
    a.runs("UPDATE customer SET credit = 200 WHERE id = 1").changes(1);
    a.commits();
    a.runs("UNLOCK ALL");
  }
}
