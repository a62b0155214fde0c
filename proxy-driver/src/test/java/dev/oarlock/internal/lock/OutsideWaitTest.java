package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static dev.oarlock.internal.lock.TableMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.LockRefusedException.Step;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Deadlocks of which some edges are waits in the server. */
class OutsideWaitTest extends Stage {
  @Test
  void theVictimIsTheOneWhoWaitsHere() {
    b.takes(stock, write(1));
    a.watchedBy(
        waiter -> {
          waiter.checkForDeadlock(Map.of(b, Set.of(c, d), c, Set.of(a)), now());
          return WaitOptions.FOREVER;
        });

    assertThat(a.asks(stock, write(1)).endsIn(Reason.DEADLOCK).cycle())
        .extracting(Step::waiter, step -> step.request() != null, Step::blocker)
        .containsExactly(tuple(a, true, b), tuple(b, false, c), tuple(c, false, a));
  }

  @Test
  void aWaitOutsideThatLeadsElsewhereIsNoDeadlock() {
    b.takes(stock, write(1));
    Request request = a.queues(stock, write(1));

    check(request, Map.of(b, Set.of(c), c, Set.of(b), d, Set.of(a)), now());

    assertThat(request.isPending()).isTrue();
  }

  @Test
  void aQueueIsReorderedForThemToo() {
    b.takes(stock, write(1));
    c.queues(stock, lockFile(WRITE));
    Request heldBack = a.queues(stock, write(2));

    check(heldBack, Map.of(b, Set.of(a)), now());

    assertThat(heldBack.grant).isNotNull();
  }

  @Test
  void whatWasSeenBeforeTheCheckerBeganToWaitIsNotBelieved() {
    b.takes(stock, write(1));
    long askedAt = now();
    Request request = a.queues(stock, write(1));

    check(request, Map.of(b, Set.of(a)), askedAt);

    assertThat(request.isPending()).isTrue();
  }

  @Test
  void whatWasSeenOfAnOwnerThatHasMovedOnIsNotBelieved() {
    c.takes(stock, write(1));
    Request request = a.queues(stock, writing(Scope.ANY_RECORD));
    long askedAt = now();
    b.begin("its wait for a timed out, and this is the next statement", false);
    b.takes(stock, write(2));

    check(request, Map.of(b, Set.of(a)), askedAt);

    assertThat(blockersOf(request)).containsExactlyInAnyOrder(b, c);
  }

  @Test
  void aRequestThatMayNotWaitIsNeverAVictim() {
    b.takes(stock, writing(Scope.UNLOCKED_RECORDS));
    a.watchedBy(
        waiter -> {
          waiter.checkForDeadlock(Map.of(b, Set.of(a)), now());
          return WaitOptions.FOREVER;
        });

    a.asksWithoutWaiting(stock, write(1)).endsIn(Reason.BUSY);
  }

  private static void check(
      Request request, Map<LockOwner, Set<LockOwner>> outsideWaits, long askedAtNanos) {
    new DeadlockDetector(request, outsideWaits, askedAtNanos).resolve();
  }

  /** A moment after all that has happened and before all that will, however coarse the clock. */
  private static long now() {
    long before = System.nanoTime();
    Wait.until(() -> System.nanoTime() != before);
    long moment = System.nanoTime();
    Wait.until(() -> System.nanoTime() != moment);
    return moment;
  }
}
