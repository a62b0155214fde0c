package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.lockTable;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.select;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static dev.oarlock.internal.lock.TableMode.READ;
import static dev.oarlock.internal.lock.TableMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What spans tables: the registry, claims on every table, eviction and snapshots. */
class LockManagerTest extends Stage {
  private static final Claim ALL_RECORDS = writing(Scope.ANY_RECORD);

  @Test
  void aTableIsKnownByItsIdAndShownByItsLatestName() {
    assertThat(locks.table(1, "inventory")).isSameAs(stock);
    assertThat(stock.name()).isEqualTo("inventory");
    assertThat(stock.id()).isOne();
  }

  /** A lock manager's cache once evicted a lock that was held. */
  @Test
  void aTableWithALockSurvivesWhatDoesAwayWithTheOthers() {
    Grant held = a.takes(locks.table(3, "held"), write(1));
    WeakReference<TableLocks> unused = new WeakReference<>(locks.table(4, "unused"));

    Wait.until(
        () -> {
          System.gc();
          return unused.refersTo(null);
        });
    IntStream.range(10, 1000).forEach(id -> locks.table(id, "more"));

    assertThat(b.isRefused(locks.table(3, "held"), write(1))).isSameAs(held);
  }

  @Test
  void aTableForgetsAnOwnerThatHasBeenEvicted() {
    WeakReference<TestOwner> gone = new WeakReference<>(afterLockingAndUnlocking());

    Wait.until(
        () -> {
          System.gc();
          return gone.refersTo(null);
        });
    assertThat(locks.snapshot()).isEmpty();
  }

  private TestOwner afterLockingAndUnlocking() {
    TestOwner owner = new TestOwner("gone");
    owner.takes(stock, write(1)).release();
    locks.evict(owner);
    owner.takes(stock, write(1));
    return owner;
  }

  @Test
  void itIsKnownWhetherAnybodyHasAnApplicationLock() {
    a.takes(stock, update(9));
    a.takes(stock, select());
    assertThat(locks.hasApplicationLocks()).isFalse();
    assertThat(locks.hasSeenApplicationLocks()).isFalse();

    List<Grant> own =
        List.of(a.takes(stock, read(1)), b.takes(stock, read(1)), a.takes(customer, read(1)));
    for (Grant grant : own) {
      assertThat(locks.hasApplicationLocks()).isTrue();
      grant.release();
    }
    assertThat(locks.hasApplicationLocks()).isFalse();
    assertThat(locks.hasSeenApplicationLocks()).isTrue();
  }

  @Test
  void aLockIsContestedByWhatTheServerWouldMakeItWaitFor() {
    Grant byKey = a.takes(stock, update(1));
    Grant noKey = a.takes(stock, writing(Scope.UNLOCKED_RECORDS));
    Grant insert = a.takes(stock, writing(Scope.NEW_RECORDS));
    List<Grant> all = List.of(byKey, noKey, insert);
    Map.of(
            select(), List.<Grant>of(),
            update(2), List.of(noKey),
            update(1), List.of(byKey, noKey),
            writing(Scope.UNLISTED_RECORDS), List.of(byKey, noKey),
            lockTable(READ), all)
        .forEach(
            (claim, contested) -> {
              Grant rival = b.takes(stock, claim);
              assertThat(all.stream().filter(Grant::isContested))
                  .as("%s", claim)
                  .isEqualTo(contested);
              rival.release();
            });

    b.takes(customer, write(1));
    assertThat(a.takes(customer, writing(Scope.UNLOCKED_RECORDS)).isContested()).isFalse();
  }

  @Test
  void aGrantThatWasWaitedForDatesFromTheEndOfTheWait() {
    Grant held = a.takes(stock, write(1));
    Request request = b.queues(stock, write(1));
    assertThat(b.obstacles()).containsExactly(held);
    Wait.until(() -> Instant.now().isAfter(request.since().plusMillis(2)));

    held.release();

    assertThat(request.grant.since()).isAfter(request.since());
    assertThat(b.obstacles()).isEmpty();
  }

  @Test
  void onlyARunningStatementIsSatOutByARequestThatMayNotWait() {
    a.takes(stock, lockFile(READ));
    a.takes(customer, ALL_RECORDS);

    assertThat(stock.ask(b, write(1), true).isPending()).isFalse();
    assertThat(customer.ask(b, write(1), true).isPending()).isTrue();
  }

  @Test
  void aClaimOnEveryTableCoversThoseToCome() {
    Held everywhere = everywhere(a).isGranted();
    TableLocks later = locks.table(3, "later");

    assertThat(everywhere.claim()).isEqualTo(ALL_RECORDS);
    assertThat(everywhere.avoided()).isEmpty();
    assertThat(List.of(stock, customer, later)).noneMatch(table -> b.canTake(table, write(1)));

    everywhere.release();
    assertThat(b.canTake(locks.table(4, "later still"), write(1))).isTrue();
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void itHoldsNoTableWhileItWaitsForOne() {
    Grant first = b.takes(customer, write(1));
    Wait wait = everywhere(a).blocksOn(b);

    Grant second = c.takes(stock, write(1));
    first.release();
    Wait.until(() -> a.awaited() != null && a.awaited().table == stock);
    assertThat(entriesOf(a)).hasSize(1);

    second.release();
    wait.isGranted();
    assertThat(entriesOf(a)).extracting(LockEntry::table).containsExactly(customer, stock);
  }

  @Test
  void itLeavesNothingWhenItIsRefused() {
    b.takes(customer, write(1));
    a.waitingAtMost(Duration.ZERO);

    everywhere(a).endsIn(Reason.BUSY);

    assertThat(entriesOf(a)).isEmpty();
    assertThat(b.canTake(locks.table(3, "later"), write(1))).isTrue();
  }

  @Test
  void whatIsDerivedFromItIsOnEveryTableToo() {
    Held running = everywhere(a).isGranted();
    Held kept = running.derive(b, writing(Scope.UNLISTED_NEW_RECORDS));
    running.release();
    TableLocks later = locks.table(3, "later");

    assertThat(entriesOf(b)).extracting(LockEntry::table).containsExactly(customer, later, stock);
    kept.release();
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void evictionFreesEverythingOfOneOwner() {
    Grant stale = a.takes(stock, write(1));
    a.takes(customer, lockFile(WRITE));
    Grant others = c.takes(stock, read(2));
    Wait wait = b.asks(stock, write(1)).blocksOn(a);

    locks.evict(a);

    wait.isGranted();
    stale.release();
    assertThat(a.isEvicted()).isTrue();
    assertThat(entriesOf(a)).isEmpty();
    assertThat(entriesOf(b)).hasSize(1);
    assertThat(entriesOf(c)).containsExactly(others);
    d.calls(options -> locks.acquireEverywhere(d, select(), options)).isGranted();
  }

  @Test
  void anEvictedOwnersLaterGrantsAreVoid() {
    Held before = everywhere(a).isGranted();
    Held others = everywhere(b).isGranted();
    locks.evict(a);

    a.takes(stock, update(1)).derive(a, write(1)).release();
    before.derive(a, ALL_RECORDS);
    TableLocks later = locks.table(3, "later");

    assertThat(entriesOf(a)).isEmpty();
    assertThat(c.canTake(later, write(1))).isFalse();
    others.release();
  }

  @Test
  void anEvictedWaiterHoldsNobodyBack() {
    a.takes(stock, write(1));
    b.queues(stock, lockFile(WRITE));
    Request heldBack = c.queues(stock, write(2));

    locks.evict(b);

    assertThat(heldBack.grant).isNotNull();
    assertThat(d.canTake(stock, write(3))).isTrue();
  }

  @Test
  void aSnapshotTellsWhoWaitsForWhomAndWhy() {
    Instant start = Instant.now().plusMillis(2).truncatedTo(ChronoUnit.MILLIS);
    Wait.until(() -> Instant.now().isAfter(start));
    a.begin("LOCK RECORD stock (1)", false);
    Grant held = a.takes(stock, write(1));
    a.begin("something else", false);
    Request request = b.queues(stock, lockFile(READ));
    Grant other = c.takes(customer, lockTable(TableMode.INTENT_READ));

    assertThat(locks.snapshot())
        .containsExactly(
            new LockManager.Entry(other, List.of()),
            new LockManager.Entry(held, List.of()),
            new LockManager.Entry(request, List.of(held)));
    assertThat(held.activity()).isEqualTo("LOCK RECORD stock (1)");
    assertThat(held.since()).isBetween(start, Instant.now());
    assertThat(held.claim().modeName()).isEqualTo("WRITE");
    assertThat(other.claim().modeName()).isEqualTo("INTENT READ");
  }

  @Test
  void aTableAnswersQuestionsAboutItsHolders() {
    Grant reading = a.takes(stock, read(1));
    Grant elsewhere = a.takes(stock, update(2));
    Grant shared = b.takes(stock, read(1));
    Grant unlisted = c.takes(stock, writing(Scope.UNLISTED_RECORDS));

    assertThat(stock.grantsOf(a)).containsExactlyInAnyOrder(reading, elsewhere);
    assertThat(stock.grantsOf(d)).isEmpty();
    assertThat(stock.grantsAround(Key.of(1))).containsExactlyInAnyOrder(reading, shared, unlisted);
    assertThat(stock.othersHolding(a, Claim::isApplicationLock)).containsExactly(b);
    assertThat(stock.holdsAny(a, grant -> grant.claim().isApplicationLock())).isTrue();
    assertThat(stock.holdsAny(c, grant -> grant.claim().isApplicationLock())).isFalse();
    assertThat(stock.holdsForWriting(a, Key.of(1))).isFalse();
  }

  private Wait everywhere(TestOwner owner) {
    return owner.calls(options -> locks.acquireEverywhere(owner, ALL_RECORDS, options));
  }
}
