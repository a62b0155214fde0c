package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockTable;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.updateOrFail;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static dev.oarlock.internal.lock.TableMode.READ;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Statements that do not name their records, while they run. */
class UnknownRecordsTest extends Stage {
  private static final RowProbe FREE = (table, claim, suspects) -> List.of();

  @Test
  void aStatementAvoidsOthersApplicationLocks() {
    a.takes(stock, write(1));
    a.takes(stock, read(2));
    a.takes(stock, update(3));
    b.takes(stock, write(4));

    assertThat(avoidedBy(b, Kind.MIRRORED, RecordMode.WRITE)).containsExactlyInAnyOrder(1, 2);
    assertThat(avoidedBy(b, Kind.MIRRORED, RecordMode.READ)).containsExactly(1);
    assertThat(avoidedBy(b, Kind.STRICT, RecordMode.WRITE)).containsExactlyInAnyOrder(1, 2, 3);
  }

  @Test
  void aStrictStatementAvoidsOthersWritesButNotItsOwn() {
    a.takes(stock, update(1));
    a.takes(stock, update(2));
    b.takes(stock, update(2));

    assertThat(avoidedBy(b, Kind.STRICT, RecordMode.WRITE)).containsExactly(1);
    assertThat(avoidedBy(b, Kind.MIRRORED, RecordMode.WRITE)).isEmpty();
  }

  @Test
  void sharingARecordIsNoRightToWriteIt() {
    a.takes(stock, read(1));
    b.takes(stock, read(1));

    assertThat(avoidedBy(b, Kind.MIRRORED, RecordMode.WRITE)).containsExactly(1);
  }

  @Test
  void itHoldsBackApplicationLocksOnAllThatItDoesNotAvoid() {
    Grant avoided = a.takes(stock, write(1));
    Grant running = b.takes(stock, writing(Scope.UNLOCKED_RECORDS));
    avoided.release();

    assertThat(c.canTake(stock, write(1))).isTrue();
    assertThat(c.canTake(stock, update(2))).isTrue();
    Wait other = c.asks(stock, read(2)).blocksOn(b);
    running.release();
    other.isGranted();
  }

  @Test
  void aStreamOfThemCannotStarveARecordLock() {
    Grant first = a.takes(stock, writing(Scope.UNLOCKED_RECORDS));
    Request lock = b.queues(stock, read(1));

    assertThat(avoidedBy(a, Kind.MIRRORED, RecordMode.WRITE)).as("the one awaited").isEmpty();
    assertThat(avoidedBy(c, Kind.MIRRORED, RecordMode.READ)).isEmpty();
    assertThat(c.takes(stock, writing(Scope.UNLOCKED_RECORDS)).avoided()).containsOnly(Key.of(1));
    first.release();
    assertThat(lock.grant).isNotNull();
  }

  @Test
  void aQueuedMirroredWriteIsNotAvoided() {
    a.takes(stock, write(1));
    a.takes(stock, lockTable(READ));
    b.queues(stock, updateOrFail(2));

    assertThat(avoidedBy(c, Kind.MIRRORED, RecordMode.WRITE)).containsExactly(1);
  }

  @Test
  void aCoarseWriteConflictsWithEveryApplicationRecordLock() {
    Grant own = a.takes(stock, read(1));
    d.takes(stock, update(2));
    Wait allRecords = b.asks(stock, writing(Scope.ANY_RECORD)).blocksOn(a);

    assertThat(c.canTake(stock, write(3))).as("a newcomer, while it only waits").isTrue();
    own.release();
    allRecords.isGranted();
    c.asks(stock, write(3)).blocksOn(b);
    assertThat(a.canTake(stock, update(4))).isTrue();
  }

  @Test
  void evenARequestThatMayNotWaitSitsOutARunningStatement() {
    Grant running = a.takes(stock, writing(Scope.UNLOCKED_RECORDS));
    Request request = stock.ask(b, write(1), true);
    Request second = stock.ask(c, write(1), true);
    assertThat(blockersOf(second)).containsExactly(a, b);

    running.release();

    assertThat(request.grant).isNotNull();
    assertThat(second.refusal.blocker()).isSameAs(request.grant);
  }

  @Test
  void butNotForLong() {
    Grant running = a.takes(stock, writing(Scope.UNLOCKED_RECORDS));

    long start = System.nanoTime();

    assertThat(b.isRefused(stock, write(1))).isSameAs(running);
    assertThat(Duration.ofNanos(System.nanoTime() - start))
        .isGreaterThanOrEqualTo(Duration.ofSeconds(1));
  }

  @Test
  void aLockGetsPastARunningInsertAndThenMayNotFreeItsKey() {
    Grant insert = a.takes(stock, writing(Scope.NEW_RECORDS));
    b.probing(FREE).asks(stock, write(1)).isGranted();

    assertThat(c.canTake(stock, writing(Scope.REMOVALS))).isTrue();
    assertThat(b.canTake(stock, writing(Scope.ANY_RECORD))).isFalse();
    assertThat(b.canTake(stock, writing(Scope.UNLOCKED_RECORDS))).isTrue();
    Wait delete = b.asks(stock, writing(Scope.REMOVALS)).blocksOn(a);
    insert.release();
    delete.isGranted();
  }

  /** The insert may be waiting in the server for this very key, which the transaction deleted. */
  @Test
  void havingWrittenARecordIsNoWayPastARunningInsert() {
    b.takes(stock, update(1));
    a.takes(stock, writing(Scope.NEW_RECORDS));

    assertThat(b.canTake(stock, updateOrFail(1))).as("the server settles that").isTrue();
    b.asks(stock, write(1)).blocksOn(a);
  }

  @Test
  void anInsertThatKnowsOfALockIsNotInItsWay() {
    b.takes(stock, read(1));
    a.takes(stock, writing(Scope.NEW_RECORDS));

    assertThat(b.canTake(stock, write(1))).isTrue();
    assertThat(b.canTake(stock, writing(Scope.REMOVALS))).isTrue();
  }

  @Test
  void onlySomeScopesCanHideKeysFromAProbe() {
    assertThat(Arrays.stream(Scope.values()).filter(Scope::mayHideKeys))
        .containsExactlyInAnyOrder(
            Scope.UNLOCKED_RECORDS,
            Scope.NEW_RECORDS,
            Scope.ANY_RECORD,
            Scope.UNLISTED_NEW_RECORDS);
  }

  private List<Integer> avoidedBy(TestOwner owner, Kind kind, RecordMode mode) {
    Grant running = owner.takes(stock, Claim.onRecords(kind, Scope.UNLOCKED_RECORDS, mode));
    running.release();
    return running.avoided().stream().map(record -> (int) record.number()).toList();
  }
}
