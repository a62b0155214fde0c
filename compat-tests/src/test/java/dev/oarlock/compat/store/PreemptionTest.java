package dev.oarlock.compat.store;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.ByteArrayInputStream;
import java.sql.CallableStatement;
import java.sql.PreparedStatement;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A statement that waits in the server for a transaction does not keep that one from its own locks.
 */
class PreemptionTest extends Scenario {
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
  void alsoIfTheRecordHasPassedToAnotherOfTheHoldersLocks() {
    Step raise =
        b.tries("UPDATE customer SET credit = credit + 1 WHERE city = 'Oslo'").blocksInPostgres();
    c.runs("LOAD RECORD customer (2) WAIT");
    c.runs("LOCK RECORD customer (2)");
    c.runs("UNLOAD RECORD customer");

    a.commits();

    raise.blocksInOarlock();
    c.runs("UNLOCK ALL");
    raise.changes(2);
  }

  @Test
  void whatItsTransactionInsertedBeforeIsNotPassedWithIt() {
    b.begins().runs("INSERT INTO customer (id) VALUES (5)");
    Step raise = b.tries(BY_KEY).blocksInPostgres();

    c.tries("LOCK RECORD customer (5) NOWAIT").isRefused();
    a.tries("LOCK RECORD customer (5)").fails(DEADLOCK);

    raise.changes(1);
  }

  @Test
  void anInsertThatIsStuckOnAKeyDoesNotTakeItFromUnderALock() {
    a.runs("INSERT INTO customer (id) VALUES (5)");
    Step insert = b.tries("INSERT INTO customer (id) SELECT 2 + 3").blocksInPostgres();
    a.runs("LOCK RECORD customer (5)");

    a.rollsBack();

    insert.blocksInOarlock();
    a.runs("UNLOCK ALL");
    insert.changes(1);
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

  @ParameterizedTest
  @ValueSource(
      strings = {
        BY_KEY,
        BY_NAME,
        "CALL raise()",
        "CALL raise_dynamically()",
        "ALTER TABLE customer ALTER credit TYPE bigint USING credit + (id = 1)::int"
      })
  void onceApplicationLocksAreInUseItStartsOverInMidTransactionToo(String sql) {
    createProcedures();
    useAnApplicationLock();
    b.begins().runs("INSERT INTO note VALUES (1)");
    Step raise = b.tries(sql).blocksInPostgres();

    a.runs("LOCK RECORD customer (1)");
    a.commits();

    raise.blocksInOarlock();
    saveAgainAndUnlock();
    raise.succeeds();
    b.commits();
    assertThat(credits()).containsExactly(201, 20, 30);
    assertThat(committed("SELECT id FROM note")).containsExactly("1");
  }

  @Test
  void soDoesABatchInAutocommitHoweverLong() {
    useAnApplicationLock();
    Object[] ids = IntStream.rangeClosed(0, 600).mapToObj(n -> n < 600 ? 2 : 1).toArray();
    Step raises =
        b.triesBatch("UPDATE customer SET credit = credit + 1 WHERE id = ?", ids)
            .blocksInPostgres();

    a.runs("LOCK RECORD customer (1)");
    saveAgainAndUnlock();

    raises.changes(601);
    assertThat(credits()).containsExactly(201, 620, 30);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"CALL raise()", "CALL raise_dynamically()", "DO 'BEGIN " + BY_KEY + "; END'"})
  void soDoesCodeThatCannotCommit(String sql) {
    createProcedures();
    Step raise =
        b.tries(
                connection -> {
                  try (CallableStatement statement = connection.prepareCall(sql)) {
                    statement.execute();
                  }
                })
            .blocksInPostgres();

    a.runs("LOCK RECORD customer (1)");
    saveAgainAndUnlock();

    raise.succeeds();
    assertThat(credits()).containsExactly(201, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "EXECUTE ''SELECT 1'';"})
  void codeThatMayHaveCommittedIsNeverRunTwice(String dynamicSql) {
    given(
        """
        CREATE PROCEDURE first() LANGUAGE plpgsql AS
          'BEGIN %s UPDATE customer SET credit = credit + 1 WHERE id = 2; COMMIT; END'"""
            .formatted(dynamicSql));
    Step raise = b.tries("DO 'BEGIN CALL first(); " + BY_KEY + "; END'").blocksInPostgres();

    a.tries("LOCK RECORD customer (1)").fails(DEADLOCK);

    raise.succeeds();
    assertThat(credits()).containsExactly(11, 21, 30);
  }

  @Test
  void anErrorInAStatementThatWasReadyToStartOverFailsItsTransaction() {
    useAnApplicationLock();
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");
    Step division = b.tries("UPDATE customer SET credit = 1 / (credit - 100) WHERE id = 1");
    division.blocksInPostgres();

    a.commits();

    division.fails("22012");
    b.tries("SELECT 1").fails("25P02");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itIsPreemptedToAThirdPartyThatItWaitsForByWayOfOarlock(boolean waitsForAnyRecord) {
    createProcedures();
    c.runs("LOCK RECORD note (1)");
    b.begins().runs("SELECT 1");
    Step raise = b.tries(waitsForAnyRecord ? "CALL raise()" : BY_NAME).blocksInPostgres();
    Step note = a.tries("LOCK RECORD note (1)").blocksInOarlock();

    c.runs("LOCK RECORD customer (3)");

    c.runs("UNLOCK ALL");
    note.succeeds();
    a.commits();
    raise.succeeds();
    b.commits();
    assertThat(credits()).containsExactly(101, 20, 30);
  }

  @Test
  void beforeTheFirstApplicationLockItHasNoSavepointAndMayBeTheVictim() {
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

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStuckStatementWithNoKeyHoldsBackNoOtherRecord(boolean inMidTransaction) {
    b.begins().runs(inMidTransaction ? "SELECT 1" : "SHOW LOCKS");
    Step raise = b.tries(BY_NAME).blocksInPostgres();

    c.runs("LOCK RECORD customer (3)");

    a.commits();
    raise.changes(1);
    b.commits();
    assertThat(credits()).containsExactly(101, 20, 30);
  }

  private void createProcedures() {
    given(
        """
        CREATE TABLE note (id int PRIMARY KEY);
        CREATE PROCEDURE raise() LANGUAGE plpgsql AS 'BEGIN %1$s; END';
        CREATE PROCEDURE raise_dynamically() LANGUAGE plpgsql AS $$BEGIN EXECUTE '%1$s'; END$$"""
            .formatted(BY_KEY));
  }

  private void useAnApplicationLock() {
    c.runs("LOCK RECORD customer (9)");
    c.runs("UNLOCK ALL");
  }

  private void saveAgainAndUnlock() {
    a.runs("UPDATE customer SET credit = 200 WHERE id = 1").changes(1);
    a.commits();
    a.runs("UNLOCK ALL");
  }
}
