package dev.oarlock.compat.vendors;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.tuple;

import dev.oarlock.FileHandle;
import dev.oarlock.FileState;
import dev.oarlock.HeldLock;
import dev.oarlock.LockHolder;
import dev.oarlock.Locks;
import dev.oarlock.PlannedLock;
import dev.oarlock.SkippedRecord;
import dev.oarlock.TableRow;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The part of {@link Locks} that goes beyond locking and unlocking. */
class TypedVendorApiTest extends VendorScenario {
  private Locks locks;

  @BeforeEach
  void unwrap() throws SQLException {
    locks = a.with("on_conflict=skip").connection().unwrap(Locks.class);
  }

  @Test
  void eachRecursiveLockIsGivenBackOnce() throws SQLException {
    HeldLock outer = locks.recursive().lockRecord("customer", 1);
    HeldLock inner = locks.recursive().lockRecord("customer", 1);
    outer.close();
    outer.close();
    lockedAre(1);
    inner.close();
    lockedAre();
  }

  @Test
  void waitingOverridesTheSetting() {
    b.runs("LOCK RECORD customer (1)");
    Step lock = a.tries(connection -> locks.waiting().lockRecord("customer", 1)).blocksInOarlock();
    b.runs("UNLOCK ALL");
    lock.succeeds();
  }

  @Test
  void handlesAreCoFilesAndTakeTheirLocksWithThem() throws SQLException {
    try (FileHandle first = locks.openFile("customer")) {
      first.setMode(FileHandle.Mode.DIFUSR);
      first.lockRecord(1);
      try (FileHandle second = locks.openFile("customer")) {
        a.tries(connection -> second.lockRecord(1)).fails(RECORD_LOCKED);
        a.tries(connection -> second.setMode(FileHandle.Mode.SAMUSR_1)).fails("55000");
        locks.forRead().lockRecord(second.name(), 2);
        a.runs("LOCK RECORD " + second.name() + " (3)");
        lockedAre(1, 2, 3);
      }
      lockedAre(1);
      first.unlockRecord(1);
      lockedAre();
      first.lockFile();
      first.unlockFile();
      lockedAre();
      first.lockFile();
      lockedAre(1, 2, 3, 4);
    }
    nothingIsLocked();
  }

  @Test
  void aClosedHandleStaysClosed() throws SQLException {
    FileHandle stale = locks.openFile("customer");
    a.runs("DISCARD ALL");
    FileHandle exclusive = locks.openFileExclusive("customer");

    stale.close();
    fails(a.tries(connection -> stale.lockRecord(1)), "42704", 26);
    fails(b.tries("OPEN FILE customer AS theirs"), "55006", 12);
    a.disconnects();
    exclusive.close();
  }

  @Test
  void recordsAreLoadedStackedAndUnloaded() throws SQLException {
    assertThat(locks.loadRecord("customer")).isEmpty();
    assertThat(locks.loadRecord("customer", 1).orElseThrow().values())
        .containsExactly(
            entry("id", 1), entry("name", "Ann"), entry("city", "Oslo"), entry("credit", 10));
    locks.pushRecord("customer");
    locks.loadRecord("customer", 2);
    lockedAre(1, 2);

    locks.popRecord("customer");
    locks.unloadRecord("customer");
    lockedAre();
    assertThat(locks.loadRecord("customer")).isPresent();
    lockedAre(1);
  }

  @Test
  void aRowIsDetachedFromTheConnection() throws SQLException {
    given(
        "CREATE TABLE doc (id int PRIMARY KEY, tags int[], none int[]); INSERT INTO doc VALUES (1, '{7}')");
    assertThat(locks.loadRecord("doc", 1).orElseThrow().values())
        .containsEntry("tags", new Integer[] {7})
        .containsEntry("none", null);
  }

  @Test
  void aRecordThatSomebodyHoldsComesLocked() throws SQLException {
    b.runs("LOCK RECORD customer (1)");
    a.tries(connection -> locks.noWait().loadRecord("customer", 1)).fails(RECORD_LOCKED);
    locks.loadRecord("customer", 1);

    assertThat(locks.fileState("customer"))
        .extracting(FileState::tableName, FileState::currentRecord, FileState::locked)
        .containsExactly("public.customer", "1", true);
    assertThat(locks.lockedBy("customer"))
        .extracting(LockHolder::process)
        .containsExactly(b.process());
    b.runs("DELETE FROM customer WHERE id = 1");
    assertThat(locks.lockedBy("customer"))
        .extracting(LockHolder::process)
        .containsExactly(LockHolder.DELETED);
  }

  @Test
  void aReadOnlyTablesRowsGoToTheLockedSet() throws SQLException {
    locks.readOnly("*");
    a.runs("DELETE FROM customer WHERE id = 1").changes(0);
    assertThat(locks.lockedSet())
        .extracting(SkippedRecord::tableName, SkippedRecord::record)
        .containsExactly(tuple("public.customer", "1"));

    locks.readWrite("customer");
    assertThat(locks.fileState("customer").readOnly()).isFalse();
  }

  @Test
  void rereadReturnsTheAncestorsToo() throws SQLException {
    given(
        "CREATE TABLE orders (id int PRIMARY KEY, customer int REFERENCES customer); INSERT INTO orders VALUES (7, 2)");
    assertThat(locks.reread("orders", 7))
        .extracting(TableRow::tableName, row -> row.values().get("id"))
        .containsExactly(tuple("public.orders", 7), tuple("public.customer", 2));
    lockedAre(2);
    assertThat(locks.reread("orders", 8)).isEmpty();
  }

  @Test
  void explainLocksNothing() throws SQLException {
    assertThat(locks.explain("DELETE FROM customer WHERE id = ?", 2))
        .extracting(PlannedLock::tableName, PlannedLock::record, PlannedLock::mode)
        .containsExactly(
            tuple("public.customer", null, "INTENT WRITE"), tuple("public.customer", "2", "WRITE"));
    assertThat(locks.explain("LOCK FILE customer FOR READ"))
        .extracting(PlannedLock::mode)
        .containsExactly("READ");
    nothingIsLocked();
  }

  @Test
  void aWarningGoesToTheConnection() throws SQLException {
    a.begins();
    try (FileHandle handle = locks.openFile("customer")) {
      handle.lockRecord(1);
      a.runs("DELETE FROM customer WHERE id = 1");
    }
    assertThat(a.connection().getWarnings().getErrorCode()).isEqualTo(UNLOCK_DEFERRED);
  }
}
