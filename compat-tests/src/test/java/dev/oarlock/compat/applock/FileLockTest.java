package dev.oarlock.compat.applock;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCK_REFUSED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLWarning;
import org.junit.jupiter.api.Test;

/** LOCK FILE and UNLOCK FILE. */
class FileLockTest extends Scenario {
  @Test
  void aWriteLockStopsOthersWritesButNotTheirReads() {
    a.runs("LOCK FILE customer");
    b.runs("SELECT count(*) FROM customer").returns("3");
    Step insert = b.tries("INSERT INTO customer (id) VALUES (4)").blocksInOarlock();

    a.runs("UPDATE customer SET credit = 0").changes(3);
    a.runs("UNLOCK FILE customer");

    insert.changes(1);
  }

  @Test
  void outlivesTransactions() {
    a.begins().runs("LOCK FILE customer FOR READ");
    a.rollsBack();
    a.runs("DELETE FROM customer WHERE id = 3");
    a.commits();

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(TABLE_LOCKED);
    b.runs("LOCK FILE customer FOR READ NOWAIT");
  }

  @Test
  void aReadLockIsPromotedOnceNobodyElseIsThere() {
    a.runs("LOCK FILE customer FOR READ");
    b.runs("LOCK FILE customer FOR READ");
    Step promotion = a.tries("LOCK FILE customer FOR WRITE").blocksInOarlock();

    b.runs("UNLOCK FILE customer");
    promotion.succeeds();

    b.tries("LOCK FILE customer FOR READ NOWAIT").fails(TABLE_LOCK_REFUSED);
    a.runs("UNLOCK FILE customer");
    nothingIsLocked();
  }

  @Test
  void askingForLessNeverDemotes() {
    a.runs("LOCK FILE customer FOR WRITE");
    a.runs("LOCK FILE customer FOR READ");

    b.tries("LOCK FILE customer FOR READ NOWAIT").fails(TABLE_LOCK_REFUSED);
  }

  @Test
  void aGrantedWriteLockTakesThePlaceOfRecordLocks() {
    a.runs("LOCK RECORD customer (1)");
    a.runs("LOCK FILE customer");
    a.runs("LOCK RECORD customer (2)");

    a.runs("UNLOCK FILE customer");

    nothingIsLocked();
  }

  @Test
  void aRefusedWriteLockLeavesRecordLocksInPlace() {
    a.runs("LOCK RECORD customer (1)");
    b.runs("LOCK RECORD customer (2)");

    a.tries("LOCK FILE customer NOWAIT").fails(TABLE_LOCK_REFUSED);

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void anUnlockWaitsForTheTransactionThatChangedTheTable() {
    a.begins().runs("LOCK FILE customer");
    a.runs("DELETE FROM customer WHERE id = 1");

    assertThat(a.runs("UNLOCK FILE customer").warnings())
        .extracting(SQLWarning::getErrorCode)
        .containsExactly(-3);

    Step delete = b.tries("DELETE FROM customer WHERE id = 2").blocksInOarlock();
    a.commits();
    delete.changes(1);
  }

  @Test
  void aTableWithNoKeyHasOnlyTableLocks() {
    given("CREATE TABLE journal (line text)");
    a.tries("LOCK RECORD journal ('x')").mentioning("journal", "key");
    a.runs("LOCK FILE journal");
    Step insert = b.tries("INSERT INTO journal VALUES ('x')").blocksInOarlock();

    a.runs("UNLOCK ALL");

    insert.changes(1);
  }
}
