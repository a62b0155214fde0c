package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.write;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class EndOfWaitTest extends Stage {
  private final Grant held = a.takes(stock, write(1));

  @Test
  void aTimedWaitLastsItsTimeAndLeavesNothing() {
    Duration timeout = Duration.ofMillis(50);
    long start = System.nanoTime();

    Wait wait = b.waitingAtMost(timeout).asks(stock, write(1));

    assertThat(wait.endsIn(Reason.TIMEOUT).blocker()).isSameAs(held);
    assertThat(System.nanoTime() - start).isGreaterThanOrEqualTo(timeout.toNanos());
    assertThat(entriesOf(b)).isEmpty();
  }

  @Test
  void aTimedWaitCanBeGranted() {
    Wait wait = b.waitingAtMost(Duration.ofHours(1)).asks(stock, write(1)).blocksOn(a);

    held.release();

    wait.isGranted();
  }

  @Test
  void aCancellationEndsTheWaitAndAnyLaterOne() {
    Wait wait = asleep();

    wait.cancellation.cancel();

    wait.endsIn(Reason.CANCELLED);
    WaitOptions same = new WaitOptions(WaitOptions.FOREVER, wait.cancellation, null, null);
    b.calls(unused -> stock.acquire(b, write(1), same)).endsIn(Reason.CANCELLED);
    assertThat(entriesOf(b)).isEmpty();
  }

  /** A lock manager once left an interrupted waiter in its queue. */
  @Test
  void anInterruptedWaiterLeavesTheQueue() {
    Wait interrupted = asleep();
    Wait next = c.asks(stock, write(1)).blocksOn(a, b);

    interrupted.thread.interrupt();

    interrupted.endsIn(Reason.INTERRUPTED);
    assertThat(interrupted.endedInterrupted()).isTrue();
    assertThat(entriesOf(b)).isEmpty();
    held.release();
    next.isGranted();
  }

  /** Lock managers have lost wake-ups. This waiter has no timer left that could save it. */
  @Test
  void aSleepingWaiterIsWokenByItsGrant() {
    Wait wait = asleep();

    held.release();

    wait.isGranted();
  }

  @Test
  void aGrantThatComesBeforeTheWaiterSleepsIsNotLost() {
    b.watchedBy(
        waiter -> {
          held.release();
          // Whatever the watch calls may use up the thread's permit.
          LockSupport.parkNanos(1);
          return WaitOptions.FOREVER;
        });

    b.asks(stock, write(1)).isGranted();
  }

  @Test
  void theWatchLooksAsOftenAsItAsksTo() {
    List<Long> looks = new CopyOnWriteArrayList<>();
    long interval = Duration.ofMillis(5).toNanos();
    b.watchedBy(
        waiter -> {
          assertThat(waiter.blockers()).containsExactly(a);
          looks.add(waiter.waitedNanos());
          if (looks.size() == 3) {
            held.release();
          }
          return interval;
        });

    b.asks(stock, write(1)).isGranted();

    assertThat(looks.get(0)).isGreaterThanOrEqualTo(Duration.ofMillis(20).toNanos());
    assertThat(looks.get(2) - looks.get(0)).isGreaterThanOrEqualTo(2 * interval);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWatchThatThrowsLeavesNothing(boolean grantedMeanwhile) {
    RuntimeException failure = new IllegalStateException();
    b.watchedBy(
        waiter -> {
          if (grantedMeanwhile) {
            held.release();
          }
          throw failure;
        });

    assertThat(b.asks(stock, write(1)).outcome()).isSameAs(failure);
    assertThat(entriesOf(b)).isEmpty();
  }

  @Test
  void aRefusalThatComesAfterTheGrantChangesNothing() {
    Request request = b.queues(stock, write(1));
    held.release();

    stock.refuse(request, Reason.TIMEOUT);

    assertThat(request.refusal).isNull();
    assertThat(entriesOf(b)).containsExactly(request.grant);
  }

  @ParameterizedTest
  @EnumSource(names = {"CANCELLED", "INTERRUPTED", "TIMEOUT"})
  void anEndThatRacesTheGrantLeavesTheLockOrNothing(Reason reason) {
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 200; round++) {
      Grant contested = a.takes(customer, write(1));
      if (reason == Reason.TIMEOUT) {
        b.waitingAtMost(Duration.ofNanos(random.nextInt(1, 200_000)));
      }
      Wait wait = b.asks(customer, write(1));
      Wait.until(() -> b.awaited() != null || !wait.thread.isAlive());
      if (reason == Reason.CANCELLED) {
        wait.cancellation.cancel();
      } else if (reason == Reason.INTERRUPTED) {
        wait.thread.interrupt();
      }
      for (int spins = random.nextInt(2000); spins > 0; spins--) {
        Thread.onSpinWait();
      }
      contested.release();

      if (wait.outcome() instanceof Grant grant) {
        assertThat(entriesOf(b)).containsExactly(grant);
        grant.release();
      } else {
        wait.endsIn(reason);
      }
      assertThat(entriesOf(b)).isEmpty();
      assertThat(b.awaited()).isNull();
      assertThat(wait.endedInterrupted()).isEqualTo(reason == Reason.INTERRUPTED);
    }
  }

  /** A wait of b's that has had its one look, and now sleeps for good. */
  private Wait asleep() {
    AtomicBoolean looked = new AtomicBoolean();
    b.watchedBy(
        waiter -> {
          looked.set(true);
          return WaitOptions.FOREVER;
        });
    Wait wait = b.asks(stock, write(1)).blocksOn(a);
    Wait.until(() -> looked.get() && wait.thread.getState() == Thread.State.TIMED_WAITING);
    return wait;
  }
}
