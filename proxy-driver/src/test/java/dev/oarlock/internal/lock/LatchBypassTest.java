package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.select;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What goes round a table's latch, and what must not. */
class LatchBypassTest extends Stage {
  @BeforeEach
  void makeTheOwnersKnown() {
    List.of(a, b).forEach(owner -> owner.takes(stock, write(0)).release());
  }

  @Test
  void narrowClaimsNeedNoLatch() {
    stock.latch.lock();
    try {
      Held shared = b.asks(stock, read(1)).isGranted();
      for (Claim claim : List.of(read(1), write(2), update(3), select())) {
        a.calls(
                options -> {
                  Grant grant = stock.acquire(a, claim, options);
                  Grant kept = grant.derive(a, claim);
                  grant.release();
                  kept.release();
                  kept.release();
                  return grant;
                })
            .isGranted();
      }
      shared.release();
      assertThat(stock.bypass.isOpen()).isTrue();
    } finally {
      stock.latch.unlock();
    }
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void itStaysClosedWhileAnythingWiderIsHeldOrAnybodyWaits() {
    for (Claim coarse : List.of(lockFile(TableMode.READ), writing(Scope.UNLISTED_RECORDS))) {
      Grant held = a.takes(stock, coarse);
      b.takes(stock, select()).release();
      assertThat(stock.bypass.isOpen()).isFalse();
      held.release();
      assertThat(stock.bypass.isOpen()).isTrue();
    }
    a.takes(stock, read(1));
    c.queues(stock, write(1));

    assertThat(b.canTake(stock, read(1))).isFalse();
    assertThat(stock.bypass.isOpen()).isFalse();
  }

  @Test
  void itReopensOnlyOnceClosingItHasBeenPaidFor() {
    TableLocks table = new LockManager().table(1, "t");
    for (int round = 0; round < 2; round++) {
      List.of(a, b).forEach(owner -> owner.takes(table, select()).release());
      a.takes(table, lockFile(TableMode.WRITE)).release();
      for (int steps = 1; steps <= 2 * LatchBypass.USUAL_REOPEN_AFTER; steps++) {
        assertThat(table.bypass.isOpen()).isFalse();
        a.takes(table, select());
      }
      assertThat(table.bypass.isOpen()).isTrue();
      table.grantsOf(a).forEach(Grant::release);
    }
  }

  @Test
  void aKeyOfAnotherSpaceStillConflicts() {
    a.takes(stock, write(1));

    assertThat(
            b.canTake(
                stock, Claim.onRecord(Kind.APPLICATION, new Key("name", 2), RecordMode.WRITE)))
        .isFalse();
  }

  @Test
  void aConflictIsFoundBehindOtherRecordsOfItsChain() {
    a.takes(stock, onColliding(0));
    a.takes(stock, onColliding(12));
    for (int record = 1; record < 12; record++) {
      assertThat(b.canTake(stock, onColliding(0))).isFalse();
      b.takes(stock, onColliding(record));
    }
    c.takes(stock, select());
    assertThat(c.canTake(stock, onColliding(0))).isFalse();
  }

  @Test
  void itTakesOneThreadOfAnOwnerAtATime() {
    Grant held = a.takes(stock, write(1));
    assertThat(held.ownerGrants.tryEnter()).isTrue();

    assertThat(stock.bypass.tryGrant(a, write(2))).isNull();
    assertThat(stock.bypass.tryRelease(held)).isFalse();

    held.ownerGrants.leave();
    assertThat(stock.bypass.tryRelease(held)).isTrue();
  }

  @Test
  void anApplicationLockIsNoticedAfterTheTableWasFoundWithout() {
    assertThat(locks.hasApplicationLocks()).isFalse();
    a.takes(stock, select()).release();

    Grant own = b.takes(stock, write(1));
    assertThat(locks.hasApplicationLocks()).isTrue();
    a.takes(stock, write(2));
    own.release();
    assertThat(locks.hasApplicationLocks()).isTrue();
  }

  @Test
  void aListenerHearsOfEveryGrant() {
    List<Grant> held = new ArrayList<>();
    GrantListener listener =
        new GrantListener() {
          @Override
          public void granted(Grant grant) {
            held.add(grant);
          }

          @Override
          public void released(Grant grant) {
            held.remove(grant);
          }
        };
    TableLocks table = new LockManager(listener).table(1, "t");

    for (int record = 0; record < 100; record++) {
      Grant grant = a.takes(table, write(record));
      assertThat(held).containsExactly(grant);
      grant.release();
    }
  }

  /** Few records with one hash code, so that threads meet on them and in their chain. */
  @Test
  void threadsExcludeEachOtherWhileItOpensAndCloses() {
    AtomicIntegerArray holders = new AtomicIntegerArray(4);
    Stream.of(a, b, c)
        .map(owner -> owner.calls(options -> lockAtRandom(owner, holders)))
        .toList()
        .forEach(wait -> wait.isGranted().release());

    assertThat(locks.snapshot()).isEmpty();
  }

  private Held lockAtRandom(TestOwner owner, AtomicIntegerArray holders) {
    SplittableRandom random = new SplittableRandom(owner.toString().hashCode());
    for (int step = 0; step < 100_000; step++) {
      boolean whole = random.nextInt(100) == 0;
      int from = whole ? 0 : random.nextInt(holders.length());
      int to = whole ? holders.length() : from + 1;
      Claim claim = whole ? lockFile(TableMode.WRITE) : onColliding(from);
      Grant grant = stock.tryAcquire(owner, claim);
      if (grant != null) {
        for (int record = from; record < to; record++) {
          assertThat(holders.incrementAndGet(record)).isOne();
        }
        for (int record = from; record < to; record++) {
          holders.decrementAndGet(record);
        }
        grant.release();
      }
    }
    return owner.takes(customer, select());
  }

  private static Claim onColliding(int number) {
    return Claim.onRecord(Kind.APPLICATION, new Colliding(number), RecordMode.WRITE);
  }

  private record Colliding(int id) implements RecordId {
    @Override
    public Object space() {
      return "id";
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Colliding that && id == that.id;
    }

    @Override
    public int hashCode() {
      return 0;
    }
  }
}
