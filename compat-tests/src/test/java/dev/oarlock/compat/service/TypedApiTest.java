package dev.oarlock.compat.service;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCK_REFUSED;
import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.oarlock.HeldLock;
import dev.oarlock.LockHolder;
import dev.oarlock.LockInfo;
import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** {@link Locks}. */
class TypedApiTest extends Scenario {
  private Locks locks;

  @BeforeEach
  void unwrap() throws SQLException {
    assertThat(a.connection().isWrapperFor(Locks.class)).isTrue();
    locks = a.connection().unwrap(Locks.class);
  }

  @Test
  void aRecordIsLockedForTheLengthOfABlock() throws SQLException {
    Step delete;
    try (HeldLock lock = locks.lockRecord("customer", 1)) {
      delete = b.tries("DELETE FROM customer WHERE id = 1").blocksInOarlock();
    }
    delete.changes(1);
  }

  @Test
  void aTableIsNamedAsInSql() throws SQLException {
    given("CREATE SCHEMA north; CREATE TABLE north.\"Order\" (id int)");

    try (HeldLock lock = locks.lockFile("North.\"Order\"")) {
      b.tries("LOCK FILE north.\"Order\" FOR READ NOWAIT").fails(TABLE_LOCK_REFUSED);
    }

    nothingIsLocked();
    a.tries(connection -> locks.lockFile("north.orders")).fails("42P01");
  }

  @Test
  void aViewChangesTheModeAndLeavesTheOriginalAsItWas() throws SQLException {
    locks.forRead().lockRecord("customer", 1);
    locks.lockRecord("customer", 2);

    b.runs("LOCK RECORD customer (1) FOR READ NOWAIT");
    b.tries("LOCK RECORD customer (2) FOR READ NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void aViewChoosesHowLongToWait() {
    b.runs("LOCK RECORD customer (1)");

    a.tries(connection -> locks.noWait().lockRecord("customer", 1)).fails(RECORD_LOCKED);
    a.tries(connection -> locks.noWait().forRead().lockFile("customer")).fails(TABLE_LOCK_REFUSED);
    a.tries(connection -> locks.waitAtMost(Duration.ofMillis(20)).lockRecord("customer", 1))
        .fails(TIMED_OUT);
    Step lock = a.tries(connection -> locks.lockRecord("customer", 1)).blocksInOarlock();

    b.runs("UNLOCK ALL");
    lock.succeeds();
  }

  @Test
  void anInnerBlockLeavesTheOuterLockInPlace() throws SQLException {
    try (HeldLock outer = locks.lockRecord("customer", 1)) {
      locks.lockRecord("customer", 1).close();

      b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    }
    nothingIsLocked();
  }

  @Test
  void aStaleHandleDoesNotUnlockANewerLock() throws SQLException {
    HeldLock stale = locks.lockRecord("customer", 1);
    locks.unlockAll();
    locks.lockRecord("customer", 1);

    stale.close();

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void aHandleCanBeClosedInAFailedTransactionOrAfterItsConnection() throws SQLException {
    HeldLock first = locks.lockRecord("customer", 1);
    HeldLock second = locks.lockRecord("customer", 2);
    a.begins().tries("SELECT 1 / 0").fails("22012");

    first.close();
    a.rollsBack();
    b.runs("LOCK RECORD customer (1) NOWAIT");

    a.disconnects();
    second.close();
  }

  @Test
  void sharesItsLocksWithTheStatements() throws SQLException {
    a.runs("LOCK RECORD customer (1)");
    locks.unlockRecord("customer", "1");
    nothingIsLocked();

    a.runs("LOCK FILE customer");
    locks.unlockFile("customer");
    nothingIsLocked();

    locks.lockRecord("customer", 1L);
    a.runs("UNLOCK RECORD customer (1)");
    nothingIsLocked();
  }

  @Test
  void listsHoldersAndWaiters() throws SQLException {
    b.runs("LOCK RECORD customer (1)");
    Step waiter = c.tries("LOCK RECORD customer (1) FOR READ").blocksInOarlock();

    assertThat(locks.list())
        .filteredOn(lock -> lock.record() != null)
        .extracting(
            LockInfo::tableName,
            LockInfo::mode,
            LockInfo::waiting,
            LockInfo::process,
            LockInfo::blockedBy)
        .containsExactlyInAnyOrder(
            tuple("public.customer", "WRITE", false, b.process(), List.of()),
            tuple("public.customer", "READ", true, c.process(), List.of(b.process())));
    assertThat(locks.lockedBy("customer", 1))
        .extracting(LockHolder::application, LockHolder::mode)
        .containsExactly(tuple("b", "WRITE"));
    assertThat(locks.lockedBy("customer", 2)).isEmpty();

    b.runs("UNLOCK ALL");
    waiter.succeeds();
  }
}
