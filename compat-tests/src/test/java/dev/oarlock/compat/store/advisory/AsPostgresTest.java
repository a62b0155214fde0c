package dev.oarlock.compat.store.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The queries that take advisory locks leave the application's transactions as they would be. */
class AsPostgresTest extends AdvisoryScenario {
  private static final String CHANGE_1 = "UPDATE customer SET credit = credit + 1 WHERE id = 1";
  private static final String READ_1 = "SELECT credit FROM customer WHERE id = 1";
  private static final String LOCK = "LOCK TABLE customer IN SHARE ROW EXCLUSIVE MODE";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "BEGIN ISOLATION LEVEL REPEATABLE READ|" + LOCK,
        "BEGIN ISOLATION LEVEL SERIALIZABLE|SAVEPOINT s|SET LOCAL lock_timeout = '1min'; " + LOCK,
        "BEGIN|SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; " + LOCK + "; SELECT 1",
        "SELECT|BEGIN ISOLATION LEVEL REPEATABLE READ; " + LOCK
      })
  void lockTableComesBeforeTheSnapshot(String script) {
    a.begins().runs(CHANGE_1);
    String[] calls = script.split("\\|", -1);
    for (int i = 0; i < calls.length - 1; i++) {
      b.runs(calls[i]);
    }
    Step lock = b.tries(calls[calls.length - 1]).blocks();
    a.commits();

    lock.succeeds();
    b.runs(READ_1).returns("11");
    c.tries("LOCK RECORD customer (2) NOWAIT").isRefused();
  }

  @Test
  void alsoInATransactionThatTheDriverBegins() {
    a.begins().runs(CHANGE_1);
    b.does(it -> it.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ));
    Step lock = b.begins().tries(LOCK).blocks();
    a.commits();

    lock.succeeds();
    b.runs(READ_1).returns("11");
  }

  @Test
  void suchALockTableWaitsForAnApplicationLockWithoutHoldingUpItsHolder() {
    a.runs("LOCK RECORD customer (1)");
    b.runs("BEGIN ISOLATION LEVEL REPEATABLE READ");
    Step lock = b.tries(LOCK).blocksInOarlock();

    a.runs(CHANGE_1).changes(1);
    a.runs("UNLOCK ALL");
    lock.succeeds();
  }

  @Test
  void andItsFailureFailsTheTransaction() {
    a.begins().runs(CHANGE_1);
    b.runs("BEGIN ISOLATION LEVEL REPEATABLE READ");

    b.tries(LOCK + " NOWAIT").fails("55P03");
    b.tries("SELECT 1").fails("25P02");
  }

  @Test
  void setTransactionMayOpenAString() {
    a.runs("BEGIN");
    a.runs("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; " + CHANGE_1);

    a.runs("SHOW transaction_isolation").returns("serializable");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "COMMIT AND CHAIN",
        "ROLLBACK AND CHAIN",
        "COMMIT; BEGIN ISOLATION LEVEL REPEATABLE READ",
        "DELETE FROM customer WHERE id = 3; COMMIT AND CHAIN",
        "COMMIT; BEGIN; SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
      })
  void theNextTransactionOfAChainHasNoSnapshotYet(String end) {
    a.runs("BEGIN ISOLATION LEVEL REPEATABLE READ; UPDATE customer SET credit = 0 WHERE id = 2");
    a.runs(end);

    assertThat(advisoryLocksOf(a)).isEmpty();
    a.runs("SHOW transaction_isolation").returns("repeatable read");
    a.runs("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE");
    b.runs(CHANGE_1);
    a.runs(READ_1).returns("11");
  }

  @Test
  void whatTheNextTransactionHasDoneIsKept() {
    a.runs("BEGIN; " + CHANGE_1);
    a.runs("COMMIT AND CHAIN; " + CHANGE_1);
    a.runs("COMMIT");

    assertThat(credits()).containsExactly(12, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(strings = {"WHERE id = 1 FOR UPDATE", "WHERE name = 'Ann' FOR NO KEY UPDATE"})
  void aLockingReadPassesAnUncommittedTrigger(String clause) {
    given("CREATE FUNCTION quiet() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'");
    a.begins()
        .runs("CREATE TRIGGER t BEFORE INSERT ON customer FOR EACH ROW EXECUTE FUNCTION quiet()");

    b.runs("SELECT credit FROM customer " + clause).returns("10");
    Step write = b.tries(CHANGE_1).blocksInOarlock();
    a.commits();
    write.changes(1);
  }

  @Test
  void aTransactionIsPreparedBesideARecordLockUnderTheKeySetting() {
    given("ALTER TABLE customer DROP CONSTRAINT customer_pkey");
    a.with("table.customer.key=name").runs("LOCK RECORD customer ('Ann')");
    var before = advisoryLocksOf(a);
    a.runs("BEGIN");
    a.runs("UPDATE customer SET credit = 0 WHERE name = 'Ann'");

    prepares();
    commitsPrepared();

    assertThat(advisoryLocksOf(a)).isEqualTo(before);
    assertThat(credits()).containsExactly(0, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALTER TABLE customer ADD earlier int",
        "LOCK FILE customer",
        "OPEN FILE customer AS f EXCLUSIVE"
      })
  void aMigrationIsPreparedBesideWhatTheSessionHolds(String before) {
    a.runs(before);
    a.runs("BEGIN");
    a.runs("ALTER TABLE customer ADD note text");

    prepares();
    commitsPrepared();

    a.runs("SELECT count(note) FROM customer").returns("0");
    a.disconnects();
  }

  @ParameterizedTest
  @ValueSource(strings = {"LOCK RECORD customer (1)", "LOCK FILE customer FOR READ"})
  void aPreparedTransactionKeepsItsRecordWhenTheSessionGivesUpAnotherLock(String other) {
    a.with("unlock_in_transaction=deferred").runs(other);
    a.runs("BEGIN");
    a.runs("LOCK RECORD customer (2)");
    a.runs("UNLOCK RECORD customer (2)");
    prepares();
    a.runs("UNLOCK ALL");

    Step write = b.tries("UPDATE customer SET credit = 0 WHERE name = 'Bob'").blocksInOarlock();
    commitsPrepared();
    write.changes(1);
  }

  private void prepares() {
    a.runs("PREPARE TRANSACTION '" + database.name() + "'");
  }

  private void commitsPrepared() {
    given("COMMIT PREPARED '" + database.name() + "'");
  }
}
