package dev.oarlock.compat.transaction;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.Savepoint;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Mirrored locks last just as long as PostgreSQL's own. */
class TransactionTest extends Scenario {
  private static final String CHANGE_1 = "UPDATE customer SET credit = 0 WHERE id = 1";
  private static final String CHANGE_2 = "UPDATE customer SET credit = 0 WHERE id = 2";

  @Test
  void anAutocommittedWriteHoldsNothingAfterwards() {
    a.runs(CHANGE_1);
    a.tries("INSERT INTO customer (id) VALUES (1)").fails("23505");

    nothingIsLocked();
  }

  @Test
  void whoeverGetsTheLockNextSeesTheCommittedWork() {
    a.begins().runs(CHANGE_1);
    b.runs("LOCK RECORD customer (2) NOWAIT");
    Step lock = b.tries("LOCK RECORD customer (1)").blocks();

    a.commits();

    lock.succeeds();
    b.runs("SELECT credit FROM customer WHERE id = 1").returns("0");
  }

  @Test
  void locksAreKeptWhileTheCommitIsUnderWay() {
    given(
        """
        CREATE FUNCTION pass_gate() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
        CREATE CONSTRAINT TRIGGER at_commit AFTER UPDATE ON customer INITIALLY DEFERRED
          FOR EACH ROW EXECUTE FUNCTION pass_gate()
        """);
    c.outsideOarlock().runs("SELECT pg_advisory_lock(1)");
    a.begins().runs(CHANGE_1);
    Step commit = a.tries(Connection::commit).blocksInPostgres();

    recordIsHeld(1);

    c.disconnects();
    commit.succeeds();
    nothingIsLocked();
  }

  @ParameterizedTest
  @CsvSource({
    "BEGIN, COMMIT",
    "START TRANSACTION, ROLLBACK",
    "begin work, end",
    "BEGIN; SELECT 1, SELECT 1; ABORT"
  })
  void aTransactionCanBeBegunAndEndedAsText(String begin, String end) {
    a.runs(begin);
    a.runs(CHANGE_1);
    recordIsHeld(1);

    a.runs(end);

    nothingIsLocked();
  }

  @ParameterizedTest
  @ValueSource(strings = {"COMMIT AND CHAIN", "ROLLBACK AND CHAIN", "COMMIT; BEGIN"})
  void aChainedTransactionStartsAfresh(String chain) {
    a.runs("BEGIN; " + CHANGE_1);

    a.runs(chain);
    a.runs(CHANGE_2);

    recordIsFree(1);
    recordIsHeld(2);
  }

  @Test
  void oneStringCanEndATransactionAndWriteInTheNext() {
    a.runs("BEGIN; " + CHANGE_1 + "; COMMIT; BEGIN; " + CHANGE_2);

    recordIsFree(1);
    recordIsHeld(2);
  }

  @Test
  void turningAutocommitOnCommits() {
    a.begins().runs(CHANGE_1);

    a.does(connection -> connection.setAutoCommit(true));

    nothingIsLocked();
  }

  @Test
  void anErrorGivesTheRowsBackAtOnce() {
    a.begins().runs(CHANGE_1);

    a.tries("SELECT 1 / 0").fails("22012");

    recordIsFree(1);
  }

  @Test
  void aCommitThatFailsGivesTheRowsBack() {
    given("ALTER TABLE customer ADD UNIQUE (credit) INITIALLY DEFERRED");
    a.begins().runs(CHANGE_1);
    a.runs(CHANGE_2);

    a.tries(Connection::commit).fails("23505");

    nothingIsLocked();
  }

  @Test
  void aRollbackToASavepointGivesBackOnlyTheLaterRows() {
    a.begins().runs(CHANGE_1);
    Savepoint savepoint = a.gets(Connection::setSavepoint);
    a.runs(CHANGE_1);
    a.runs(CHANGE_2);
    a.runs("LOCK RECORD customer (3)");
    Step lock = b.tries("LOCK RECORD customer (2)").blocks();

    a.does(connection -> connection.rollback(savepoint));

    lock.succeeds();
    recordIsHeld(1);
    recordIsHeld(3);
  }

  @Test
  void savepointsAsTextNestAndShadowEachOther() {
    a.begins().runs("SAVEPOINT s");
    a.runs(CHANGE_1);
    a.runs("SAVEPOINT S");
    a.runs(CHANGE_2);

    a.runs("ROLLBACK TO s");
    recordIsHeld(1);
    recordIsFree(2);

    a.runs("RELEASE s");
    recordIsHeld(1);
    a.runs("ROLLBACK TO SAVEPOINT \"s\"");
    recordIsFree(1);
  }

  @Test
  void aRollbackToASavepointGivesBackTableLocksAndUnkeyedRows() {
    a.begins().runs("SAVEPOINT s");
    a.runs("LOCK TABLE customer IN EXCLUSIVE MODE");
    a.runs("DELETE FROM customer");

    a.runs("ROLLBACK TO s");

    nothingIsLocked();
  }

  @Test
  void anErrorAfterASavepointKeepsTheEarlierRows() {
    a.begins().runs(CHANGE_1);
    a.runs("SAVEPOINT s");
    a.runs(CHANGE_2);

    a.tries("SELECT 1 / 0").fails("22012");

    recordIsHeld(1);
    recordIsFree(2);
  }

  @Test
  void autosaveKeepsTheTransactionAndItsRowsAfterAnError() {
    a.withDriverOption("autosave=always").begins().runs(CHANGE_1);

    a.tries("UPDATE customer SET credit = 1 / (id - 2) WHERE id = 2").fails("22012");

    recordIsHeld(1);
    recordIsFree(2);
  }

  @Test
  void aPreparedTransactionHoldsItsRowsUntilItIsCommitted() {
    String id = "'" + database.name() + "'";
    a.runs("BEGIN; " + CHANGE_1);
    a.runs("PREPARE TRANSACTION " + id);

    try {
      recordIsHeld(1);
    } finally {
      a.runs("COMMIT PREPARED " + id);
    }

    recordIsFree(1);
  }

  private void recordIsHeld(int id) {
    b.tries("LOCK RECORD customer (?) NOWAIT", id).isRefused();
  }

  private void recordIsFree(int id) {
    b.runs("LOCK RECORD customer (?) NOWAIT", id);
    b.runs("UNLOCK RECORD customer (?)", id);
  }
}
