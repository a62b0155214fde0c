package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static dev.oarlock.internal.lock.TableMode.READ;
import static dev.oarlock.internal.lock.TableMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.LockRefusedException.Step;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DeadlockTest extends Stage {
  @ParameterizedTest
  @ValueSource(ints = {2, 3, 7, 200})
  void aRingHasOneVictimWhoIsToldEveryStep(int size) {
    List<TestOwner> ring = IntStream.range(0, size).mapToObj(n -> new TestOwner("p" + n)).toList();
    List<Grant> grants =
        IntStream.range(0, size)
            .mapToObj(n -> ring.get(n).takes(locks.table(n, "t" + n), write(1)))
            .toList();
    List<Request> requests = new ArrayList<>();
    for (int n = 0; n < size; n++) {
      requests.add(ring.get(n).queues(grants.get((n + 1) % size).table(), write(1)));
    }

    requests.forEach(DeadlockTest::check);

    List<Step> cycle = requests.get(0).refusal.cycle();
    assertThat(cycle).extracting(Step::waiter).isEqualTo(ring);
    assertThat(cycle).extracting(Step::request).isEqualTo(requests);
    assertThat(cycle.get(size - 1).blocker()).isSameAs(ring.get(0));
    assertThat(requests.subList(1, size)).allMatch(Request::isPending);
    assertThat(entriesOf(ring.get(0))).as("the victim keeps its lock").containsOnly(grants.get(0));
  }

  @Test
  void aWaiterFindsItsDeadlockByItself() {
    Grant held = a.takes(stock, write(1));
    b.takes(stock, write(2));
    a.queues(stock, write(2));

    assertThat(b.asks(stock, write(1)).endsIn(Reason.DEADLOCK).blocker()).isSameAs(held);
  }

  /** A lock manager once reported a deadlock as a timeout. */
  @Test
  void aTimeoutShorterThanTheFirstLookStillTellsADeadlock() {
    a.takes(stock, write(1));
    b.takes(stock, write(2));
    a.queues(stock, write(2));

    b.waitingAtMost(Duration.ofNanos(1)).asks(stock, write(1)).endsIn(Reason.DEADLOCK);
  }

  @Test
  void twoPromotionsOfOneRecord() {
    a.takes(stock, read(1));
    Grant victims = b.takes(stock, read(1));
    Request survivor = a.queues(stock, write(1));

    b.asks(stock, write(1)).endsIn(Reason.DEADLOCK);

    victims.release();
    assertThat(survivor.grant).isNotNull();
  }

  @Test
  void twoRecordHoldersWhoWantTheTable() {
    a.takes(stock, write(1));
    b.takes(stock, write(2));
    a.queues(stock, lockFile(READ));

    b.asks(stock, lockFile(READ)).endsIn(Reason.DEADLOCK);
  }

  @Test
  void aCycleThroughOneOfSeveralReaders() {
    a.takes(stock, read(1));
    b.takes(stock, read(1));
    c.takes(customer, lockFile(WRITE));
    b.queues(customer, update(1));

    assertThat(c.asks(stock, write(1)).endsIn(Reason.DEADLOCK).cycle())
        .extracting(Step::waiter)
        .containsExactly(c, b);
  }

  @Test
  void aCycleThroughUnlistedRecords() {
    a.takes(stock, writing(Scope.UNLISTED_RECORDS));
    b.takes(customer, write(1));
    a.queues(customer, update(1));

    b.asks(stock, write(1)).endsIn(Reason.DEADLOCK);
  }

  @Test
  void aDiamondIsNoCycle() {
    a.takes(stock, write(1));
    b.takes(stock, read(2));
    c.takes(stock, read(2));
    List<Request> requests =
        List.of(b.queues(stock, read(1)), c.queues(stock, read(1)), d.queues(stock, write(2)));

    requests.forEach(DeadlockTest::check);

    assertThat(requests).allMatch(Request::isPending);
  }

  /** A lock manager once searched for ever in a cycle that the checker was not part of. */
  @Test
  @Timeout(value = 20, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aCycleAheadOfTheCheckerIsLeftToItsMembers() {
    a.takes(stock, write(1));
    a.takes(stock, write(3));
    b.takes(stock, write(2));
    List<Request> requests =
        List.of(a.queues(stock, write(2)), b.queues(stock, write(1)), c.queues(stock, write(3)));

    check(requests.get(2));

    assertThat(requests).allMatch(Request::isPending);
  }

  @Test
  void aCycleThroughAPlaceInAQueueNeedsNoVictim() {
    a.takes(stock, write(1));
    c.takes(customer, write(1));
    Request table = b.queues(stock, lockFile(WRITE));
    Request heldBack = c.queues(stock, write(2));
    Request closing = a.queues(customer, write(1));

    check(closing);

    assertThat(heldBack.grant).isNotNull();
    assertThat(blockersOf(table)).containsExactlyInAnyOrder(a, c);
    assertThat(blockersOf(closing)).containsExactly(c);
  }

  @Test
  void reorderingDoesNotHideALongerCycleOfHolders() {
    a.takes(stock, write(1));
    c.takes(customer, write(1));
    d.takes(stock, write(2));
    TestOwner e = new TestOwner("e");
    e.takes(customer, write(2));
    a.takes(customer, write(3));
    b.queues(stock, lockFile(WRITE));
    c.queues(stock, write(2));
    d.queues(customer, write(2));
    e.queues(customer, write(3));

    assertThat(a.asks(customer, write(1)).endsIn(Reason.DEADLOCK).cycle())
        .extracting(Step::waiter)
        .containsExactly(a, c, d, e);
  }

  @Test
  void aRequestThatWillGiveUpByItselfClosesNoCycle() {
    a.takes(stock, writing(Scope.UNLOCKED_RECORDS));
    b.takes(customer, write(1));
    Request impatient = stock.ask(b, write(1), true);
    Request patient = a.queues(customer, write(1));

    check(patient);

    assertThat(List.of(impatient, patient)).allMatch(Request::isPending);
  }

  /** Lock managers have invented deadlocks from edges that never existed at the same time. */
  @Test
  void aCycleMadeOfEdgesFromDifferentMomentsIsNone() {
    Grant first = b.takes(stock, write(1));
    Grant second = c.takes(customer, write(3));
    TestOwner checker = new TestOwner("checker");
    checker.takes(customer, write(4));
    Request request = checker.queues(stock, write(1));
    Request middle = b.queues(customer, write(3));

    Wait search;
    // The search sees checker → b, and then stalls at this latch before it sees where b leads.
    customer.latch.lock();
    try {
      search =
          d.calls(
              options -> {
                check(request);
                return second;
              });
      Wait.until(customer.latch::hasQueuedThreads);
      first.derive(a, write(1));
      first.release();
      c.queues(customer, write(4));
    } finally {
      customer.latch.unlock();
    }

    search.isGranted();
    assertThat(blockersOf(request)).containsExactly(a);
    assertThat(middle.isPending()).isTrue();
  }

  private static void check(Request request) {
    new DeadlockDetector(request, Map.of(), 0).resolve();
  }
}
