package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** SELECT with FOR UPDATE and its kin, against Oarlock's application locks. */
class LockingReadTest extends Scenario {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT credit FROM customer WHERE id = 1 FOR UPDATE",
        "SELECT credit FROM customer WHERE id = 1 FOR NO KEY UPDATE",
        "SELECT credit FROM customer WHERE name = 'Ann' FOR SHARE",
        "SELECT credit FROM customer ORDER BY id LIMIT 1 FOR UPDATE",
        "SELECT x.credit FROM customer x JOIN customer y ON y.id = x.id + 2 FOR UPDATE OF x",
        "SELECT credit FROM (SELECT * FROM customer WHERE name = 'Ann' FOR UPDATE) locked"
      })
  void waitsForARecordLockAndThenReadsWhatIsCurrent(String sql) {
    a.runs("LOCK RECORD customer (1)");
    Step read = b.tries(sql).blocks();

    a.runs("UPDATE customer SET credit = 50 WHERE id = 1");
    a.runs("UNLOCK ALL");

    read.returns("50");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT name FROM customer WHERE city = 'Rome' FOR UPDATE",
        "SELECT name FROM customer ORDER BY credit DESC LIMIT 1 FOR UPDATE",
        "SELECT y.name FROM customer x JOIN customer y ON y.id = x.id + 2 FOR UPDATE OF y"
      })
  void doesNotWaitForRowsThatItDoesNotLock(String sql) {
    a.runs("LOCK RECORD customer (1)");

    b.runs(sql).returns("Cy");
  }

  @ParameterizedTest
  @ValueSource(strings = {"id = 1", "name = 'Ann'"})
  void forShareIsAReadLock(String condition) {
    a.runs("LOCK RECORD customer (1) FOR READ");
    b.begins().runs("SELECT name FROM customer WHERE " + condition + " FOR SHARE").returns("Ann");

    c.runs("LOCK RECORD customer (1) FOR READ NOWAIT");
    c.runs("UNLOCK ALL");
    a.tries("LOCK RECORD customer (1) FOR WRITE NOWAIT").fails(RECORD_LOCKED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"id = 1", "name = 'Ann'"})
  void forUpdateIsAWriteLock(String condition) {
    a.begins().runs("SELECT name FROM customer WHERE " + condition + " FOR UPDATE");

    b.tries("LOCK RECORD customer (1) FOR READ NOWAIT").fails(RECORD_LOCKED);
    b.runs("LOCK RECORD customer (2) NOWAIT");
  }

  @Test
  void forKeyShareIsNoLock() {
    a.runs("LOCK RECORD customer (1)");

    b.begins().runs("SELECT id FROM customer ORDER BY id FOR KEY SHARE").returns("1", "2", "3");

    a.runs("LOCK RECORD customer (2) NOWAIT");
  }

  @ParameterizedTest
  @ValueSource(strings = {"id = 1", "name = 'Ann'"})
  void nowaitAppliesToRecordLocks(String condition) {
    a.runs("LOCK RECORD customer (1)");

    b.tries("SELECT * FROM customer WHERE " + condition + " FOR UPDATE NOWAIT")
        .fails(RECORD_LOCKED);
  }

  @Test
  void skipLockedPassesOverRecordLocks() {
    String next = "SELECT id FROM customer ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED";
    a.runs("LOCK RECORD customer (1)");

    b.runs("SELECT id FROM customer WHERE id = 1 FOR UPDATE SKIP LOCKED").returnsNoRows();
    b.begins().runs(next).returns("2");
    c.runs("DELETE FROM customer WHERE id = (" + next + ") RETURNING id").returns("3");
  }

  @Test
  void aCursorCannotFetchALockedRowForUpdate() {
    a.runs("LOCK RECORD customer (1)");

    b.with("on_conflict=fail")
        .begins()
        .tries("DECLARE walk CURSOR FOR SELECT * FROM customer FOR UPDATE; FETCH ALL walk")
        .isRefused();
  }
}
