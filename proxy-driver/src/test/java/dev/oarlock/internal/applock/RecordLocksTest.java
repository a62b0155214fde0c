package dev.oarlock.internal.applock;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.catalog.Tables;
import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.config.CoFileMode;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.Named;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
import org.junit.jupiter.api.Test;

class RecordLocksTest {
  private static final RecordKey ONE = Tables.integerKey().record(1);
  private static final RecordKey TWO = Tables.integerKey().record(2);

  private final TableLocks table = new LockManager().table(1, "public.customer");
  private final LockOwner owner = new LockOwner(new Named("a"));
  private final CoFiles<RecordKey> handles = new CoFiles<>();
  private final RecordLocks locks = new RecordLocks(handles);

  @Test
  void oneUnlockFreesALockThatWasTakenTwice() {
    Grant grant = lock(CoFiles.BARE, ONE, RecordMode.WRITE, false);
    lock(CoFiles.BARE, ONE, RecordMode.WRITE, false);
    locks.unlock(CoFiles.BARE, ONE);
    assertThat(locks.required(grant)).isNull();
  }

  @Test
  void aRecursiveLockNeedsAsManyUnlocks() {
    Grant grant = lock(CoFiles.BARE, ONE, RecordMode.WRITE, true);
    lock(CoFiles.BARE, ONE, RecordMode.WRITE, true);
    locks.unlock(CoFiles.BARE, ONE);
    assertThat(locks.required(grant)).isEqualTo(RecordMode.WRITE);
    locks.unlock(CoFiles.BARE, ONE);
    assertThat(locks.required(grant)).isNull();
  }

  @Test
  void aSecondHandleMeetsTheLocksThatTheFirstTookAlone() {
    handles.open("f", CoFileMode.DIFUSR);
    lock("f", ONE, RecordMode.WRITE, false);
    handles.open("g", CoFileMode.DIFUSR);
    assertThat(locks.objectionTo("g", ONE, RecordMode.READ, false))
        .isEqualTo(CoFiles.Objection.OTHER_HANDLE_HAS_RECORD);
    assertThat(locks.objectionTo("g", TWO, RecordMode.WRITE, false)).isNull();
  }

  @Test
  void closingAHandleGivesBackOnlyItsRecords() {
    handles.open("f", CoFileMode.DIFUSR);
    handles.open("g", CoFileMode.DIFUSR);
    Grant ofF = lock("f", ONE, RecordMode.WRITE, false);
    Grant ofG = lock("g", TWO, RecordMode.READ, false);
    assertThat(locks.close("f")).containsExactly(ofF);
    assertThat(locks.required(ofF)).isNull();
    assertThat(locks.isWantedAsItIs(ofG)).isTrue();
  }

  @Test
  void takingAllLeavesNone() {
    Grant first = lock(CoFiles.BARE, ONE, RecordMode.WRITE, false);
    Grant second = lock(CoFiles.BARE, TWO, RecordMode.READ, false);
    assertThat(locks.takeAll()).containsExactlyInAnyOrder(first, second);
    assertThat(locks.size()).isZero();
    assertThat(locks.get(ONE)).isNull();
  }

  private Grant lock(String handle, RecordKey record, RecordMode mode, boolean recursive) {
    assertThat(locks.objectionTo(handle, record, mode, recursive)).isNull();
    if (locks.get(record) == null) {
      locks.add(table.tryAcquire(owner, Claim.onRecord(Claim.Kind.APPLICATION, record, mode)));
    }
    locks.lock(handle, record, mode, recursive, CoFileMode.DIFUSR);
    return locks.get(record);
  }
}
