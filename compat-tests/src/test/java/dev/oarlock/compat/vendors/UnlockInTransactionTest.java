package dev.oarlock.compat.vendors;

import dev.oarlock.HeldLock;
import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.util.PGobject;

/** When an unlock takes effect, and what the end of a transaction releases. */
class UnlockInTransactionTest extends VendorScenario {

  private void lockAll() {
    IntStream.rangeClosed(1, 3).forEach(id -> a.runs("LOCK RECORD customer (?)", id));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE customer SET credit = 0 WHERE id = 1",
        "UPDATE customer SET credit = 0 WHERE name = 'Ann'",
        "UPDATE customer SET credit = 0 WHERE id IN (1, 2) AND credit < 15",
        "DELETE FROM customer WHERE credit < 15"
      })
  void onlyTheChangedRecordWaitsForTheEnd(String write) {
    lockAll();
    a.begins().runs(write).changes(1);

    warns(a.tries("UNLOCK RECORD customer (1)"), UNLOCK_DEFERRED);
    warns(a.tries("UNLOCK RECORD customer (2)"));
    lockedAre(1, 3);
    a.commits();
    lockedAre(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"id = 1", "name = 'Ann'"})
  void aChangeThatWasRolledBackToASavepointStillCounts(String condition) {
    a.runs("LOCK RECORD customer (1)");
    a.begins().runs("SAVEPOINT s");
    a.runs("UPDATE customer SET credit = 0 WHERE " + condition);
    a.runs("ROLLBACK TO s");

    warns(a.tries("UNLOCK RECORD customer (1)"), UNLOCK_DEFERRED);
    a.runs("ROLLBACK TO s");
    lockedAre(1);
    a.rollsBack();
    lockedAre();
  }

  @Test
  void aChangedTableStaysLockedPastASavepoint() {
    a.runs("LOCK FILE customer");
    a.begins().runs("SAVEPOINT s");
    a.runs("INSERT INTO customer (id) VALUES (9)");
    a.runs("ROLLBACK TO s");

    warns(a.tries("UNLOCK FILE customer"), UNLOCK_DEFERRED);
    Step write = b.tries("DELETE FROM customer WHERE id = 2").blocksInOarlock();
    a.commits();
    write.changes(1);
  }

  @Test
  void aWriteThatMatchedNothingPutsNothingOff() {
    a.runs("LOCK FILE customer");
    a.begins().runs("DELETE FROM customer WHERE city = 'Lima'").changes(0);
    warns(a.tries("UNLOCK FILE customer"));
    lockedAre();
  }

  @Test
  void deferredPutsOffUnchangedOnesToo() {
    a.with("unlock_in_transaction=deferred");
    lockAll();
    warns(a.tries("UNLOCK RECORD customer (3)"));
    a.begins();

    warns(a.tries("UNLOCK RECORD customer (1)"), UNLOCK_DEFERRED);
    warns(a.tries("UNLOCK RECORD customer (4)"));
    lockedAre(1, 2);
    a.commits();
    lockedAre(2);
  }

  @Test
  void anUnlockRightAfterACommitIsNotPutOffToTheNext() throws SQLException {
    Locks locks = a.with("profile=4d").begins().connection().unwrap(Locks.class);
    try (HeldLock lock = locks.lockRecord("customer", 1)) {
      a.runs("LOAD RECORD customer (2)");
      a.commits();
    }
    a.runs("UNLOAD RECORD customer");
    nothingIsLocked();
  }

  @Test
  void lockingAgainTakesBackAnUnlockThatWasPutOff() {
    a.begins().runs("LOCK RECORD customer (1)");
    a.runs("UPDATE customer SET credit = 0 WHERE id = 1");
    a.runs("UNLOCK ALL");
    a.runs("LOCK RECORD customer (1)");
    a.commits();
    lockedAre(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"COMMIT", "ROLLBACK", "COMMIT AND CHAIN"})
  void freeReleasesEverythingAtTheEnd(String end) {
    given("CREATE TABLE note (id int PRIMARY KEY)");
    a.with("locks_at_commit=free").runs("LOCK RECORD customer (1) RECURSIVE");
    a.runs("LOCK RECORD customer (1) RECURSIVE");
    a.runs("LOCK FILE note");
    a.runs("BEGIN");
    a.runs("LOAD RECORD customer (2)");
    lockedAre(1, 2);

    a.runs(end);
    nothingIsLocked();
  }

  @Test
  void freeLeavesLocksAloneInAutocommit() {
    a.with("locks_at_commit=free").with("on_conflict=skip").runs("LOCK RECORD customer (1)");
    b.runs("LOCK RECORD customer (2)");

    a.runs("UPDATE customer SET credit = 0 WHERE id = 1").changes(1);
    // This one runs in a transaction of Oarlock's own.
    a.runs("UPDATE customer SET credit = 1").changes(2);
    a.runs("SELECT 1");
    lockedAre(1, 2);
  }

  @Test
  void aFailedTransactionCanUnlockAKeyThatOnlyTheServerReads() throws SQLException {
    given("CREATE TABLE host (address inet PRIMARY KEY)");
    PGobject address = new PGobject();
    address.setType("inet");
    address.setValue("192.0.2.1/32");
    Locks locks = a.connection().unwrap(Locks.class);
    locks.lockRecord("host", address);
    a.runs("LOCK RECORD host ('192.0.2.2')");
    a.begins().tries("SELECT 1 / 0").fails("22012");

    locks.unlockRecord("host", address);
    a.runs("UNLOCK RECORD host ('192.0.2.2/32')");
    if (Coordination.POSTGRES.isCurrent()) {
      a.rollsBack();
    }
    nothingIsLocked();
  }
}
