package dev.oarlock.internal.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.Tables;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.Named;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.plan.KeySource;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class TransactionLocksTest {
  private static final KeyDefinition KEY = Tables.integerKey();
  private static final Relation TABLE = Tables.named("customer", 1);

  private final TableLocks table = new LockManager().table(TABLE.lockId(), TABLE.lockName());
  private final LockOwner owner = new LockOwner(new Named("a"));
  private final TransactionLocks locks = new TransactionLocks(owner);

  @Test
  void aLockOutlivesItsStatementAndGoesWithTheTransaction() {
    write(1);
    write(1);
    assertThat(held()).containsExactly(1L);
    locks.releaseAll();
    assertThat(table.grantsOf(owner)).isEmpty();
  }

  @Test
  void aRollbackFreesWhatCameAfterTheSavepointAndKeepsTheSavepoint() {
    write(1);
    locks.savepoint("s");
    write(1);
    write(2);
    locks.rollBackTo("s");
    assertThat(held()).containsExactly(1L);
    write(3);
    locks.rollBackTo("s");
    assertThat(held()).containsExactly(1L);
  }

  @Test
  void aNameMeansItsLatestSavepoint() {
    locks.savepoint("s");
    write(1);
    locks.savepoint("s");
    write(2);
    locks.rollBackTo("s");
    assertThat(held()).containsExactly(1L);
  }

  @Test
  void aReleasedSavepointsLocksPassToTheOneOutside() {
    locks.savepoint("outer");
    locks.savepoint("inner");
    write(1);
    locks.releaseSavepoint("inner");
    assertThat(held()).containsExactly(1L);
    locks.rollBackTo("outer");
    assertThat(held()).isEmpty();
  }

  @Test
  void anErrorFreesOnlyWhatCameAfterTheLastSavepoint() {
    write(1);
    locks.savepoint("s");
    write(2);
    assertThat(locks.failed()).isFalse();
    assertThat(held()).containsExactly(1L);
  }

  @Test
  void afterAnUnknownSavepointEverythingStaysToTheEnd() {
    locks.savepoint("s");
    write(1);
    locks.rollBackTo("set by a routine");
    assertThat(locks.failed()).isFalse();
    assertThat(held()).containsExactly(1L);
  }

  @Test
  void tooManyKeysBecomeOneClaimOnUnlistedRecords() {
    LongStream.rangeClosed(0, KeySource.MOST_KEYS).forEach(this::write);
    assertThat(table.grantsOf(owner))
        .extracting(grant -> grant.claim().scope())
        .containsExactly(Claim.Scope.UNLISTED_RECORDS);
  }

  private void write(long id) {
    Claim claim = Claim.onRecord(Claim.Kind.MIRRORED, KEY.record(id), RecordMode.WRITE);
    Grant ofStatement = table.tryAcquire(owner, claim);
    locks.keep(TABLE, ofStatement, claim, false);
    ofStatement.release();
  }

  private List<Object> held() {
    return table.grantsOf(owner).stream()
        .<Object>map(grant -> ((RecordKey) grant.claim().record()).values().get(0))
        .toList();
  }
}
