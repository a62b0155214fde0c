package dev.oarlock.compat.applock;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLWarning;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** LOCK RECORD and UNLOCK RECORD. */
class RecordLockTest extends Scenario {
  @Test
  void holdsBackAWriterWithNoTransactionOpen() {
    a.runs("LOCK RECORD customer (1)");
    Step raise =
        b.tries("UPDATE customer SET credit = credit + 1 WHERE id = ?", 1).blocksInOarlock();

    a.runs("UPDATE customer SET credit = 50 WHERE id = 1").changes(1);
    raise.blocksInOarlock();
    a.runs("UNLOCK RECORD customer (1)");

    raise.changes(1);
    assertThat(credits()).containsExactly(51, 20, 30);
  }

  @Test
  void leavesReadersAndOtherRecordsAlone() {
    given("CREATE TABLE supplier (id int PRIMARY KEY)");
    a.runs("LOCK RECORD customer (1)");

    b.runs("SELECT name FROM customer WHERE id = 1").returns("Ann");
    b.runs("DELETE FROM customer WHERE id = 2").changes(1);
    b.runs("LOCK RECORD customer (3) NOWAIT");
    b.runs("INSERT INTO supplier VALUES (1)").changes(1);
  }

  @Test
  void outlivesCommitRollbackAndErrors() {
    a.begins().runs("LOCK RECORD customer (?)", 1L);
    a.commits();
    a.runs("LOCK RECORD customer (2)");
    a.tries("SELECT 1 / 0").fails("22012");
    a.rollsBack();

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    b.tries("LOCK RECORD customer (2) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void onAMissingRecordHoldsBackItsInsert() {
    a.runs("LOCK RECORD customer (7)");
    b.runs("INSERT INTO customer (id) VALUES (6)").changes(1);
    Step insert =
        b.tries("INSERT INTO customer (name, id) VALUES (?, ?)", "Gus", 7).blocksInOarlock();

    a.runs("UNLOCK ALL");

    insert.changes(1);
  }

  @Test
  void readLocksAreSharedAndStopWritersUntilTheLastGoes() {
    a.runs("LOCK RECORD customer (1) FOR READ");
    b.runs("LOCK RECORD customer (1) FOR READ NOWAIT");
    Step delete = c.tries("DELETE FROM customer WHERE id = 1").blocksInOarlock();

    a.runs("UNLOCK RECORD customer (1)");
    delete.blocksInOarlock();
    b.runs("UNLOCK RECORD customer (1)");

    delete.changes(1);
  }

  @Test
  void aReaderCannotWritePastAnotherReader() {
    a.runs("LOCK RECORD customer (1) FOR READ");
    b.runs("LOCK RECORD customer (1) FOR READ");

    a.tries("LOCK RECORD customer (1) FOR WRITE NOWAIT").fails(RECORD_LOCKED);
    Step update = a.tries("UPDATE customer SET credit = 0 WHERE id = 1").blocksInOarlock();
    b.runs("UNLOCK ALL");
    update.changes(1);

    b.runs("LOCK RECORD customer (1) FOR READ NOWAIT");
    b.tries("LOCK RECORD customer (1) FOR WRITE NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void askingForLessNeverDemotes() {
    a.runs("LOCK RECORD customer (1) FOR WRITE");
    a.runs("LOCK RECORD customer (1) FOR READ");

    b.tries("LOCK RECORD customer (1) FOR READ NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void lockingTwiceIsOneLock() {
    a.runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (1)");

    a.runs("UNLOCK RECORD customer (1)");

    nothingIsLocked();
  }

  @Test
  void unlockingWhatIsNotHeldDoesNothing() {
    a.runs("LOCK RECORD customer (1)");

    b.runs("UNLOCK RECORD customer (1)");
    b.runs("UNLOCK FILE customer");
    b.runs("UNLOCK ALL");
    a.runs("UNLOCK RECORD customer (2)");

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void anUnlockWaitsForTheTransactionThatChangedTheRecord() {
    a.begins().runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (2)");
    a.runs("UPDATE customer SET credit = 0 WHERE id = 1");

    assertThat(a.runs("UNLOCK RECORD customer (1)").warnings())
        .extracting(SQLWarning::getSQLState, SQLWarning::getErrorCode)
        .containsExactly(tuple("01000", -3));
    assertThat(a.runs("UNLOCK RECORD customer (2)").warnings()).isEmpty();

    b.runs("LOCK RECORD customer (2) NOWAIT");
    Step lock = b.tries("LOCK RECORD customer (1)").blocks();
    a.commits();
    lock.succeeds();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "lock record CUSTOMER(1);",
        "LOCK RECORD public.\"customer\" ('1') FOR WRITE NOWAIT",
        "/* why */ LOCK\nRECORD customer ( 1 ) FOR READ WAIT 5 -- because",
        "LOCK RECORD customer (1) WAIT"
      })
  void isWrittenAsFreelyAsSql(String sql) {
    a.runs(sql);

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }
}
