package dev.oarlock.internal.lock;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** A request on a thread of its own. */
final class Wait {
  /** Only a failing test waits this long. */
  private static final long PATIENCE_SECONDS = Long.getLong("patience.seconds", 20);

  final Thread thread;
  final Cancellation cancellation;

  private final TestOwner owner;

  /** The lock, or what was thrown. */
  private final CompletableFuture<Object> outcome = new CompletableFuture<>();

  private volatile boolean endedInterrupted;

  Wait(TestOwner owner, WaitOptions options, TestOwner.Call call) {
    this.owner = owner;
    this.cancellation = options.cancellation();
    this.thread = new Thread(() -> run(call, options), owner.toString());
    thread.setDaemon(true);
    thread.start();
  }

  private void run(TestOwner.Call call, WaitOptions options) {
    Object result;
    try {
      result = call.make(options);
    } catch (LockRefusedException | RuntimeException | Error e) {
      result = e;
    }
    endedInterrupted = Thread.currentThread().isInterrupted();
    outcome.complete(result);
  }

  static void until(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(System.nanoTime() - start)
          .as("the time spent on something that should have happened")
          .isLessThan(SECONDS.toNanos(PATIENCE_SECONDS));
      LockSupport.parkNanos(50_000);
    }
  }

  /** Requires that it is queued, and for just these owners. */
  Wait blocksOn(LockOwner... blockers) {
    until(() -> outcome.isDone() || owner.awaited() != null);
    assertThat(outcome).as("%s's wait", owner).isNotDone();
    Request request = owner.awaited();
    assertThat(request.table.blockersOf(request).stream().map(LockEntry::owner).distinct())
        .containsExactlyInAnyOrder(blockers);
    return this;
  }

  Object outcome() {
    until(outcome::isDone);
    return outcome.join();
  }

  Held isGranted() {
    assertThat(outcome()).isInstanceOf(Held.class);
    return (Held) outcome();
  }

  LockRefusedException endsIn(Reason reason) {
    assertThat(outcome()).isInstanceOf(LockRefusedException.class);
    LockRefusedException refusal = (LockRefusedException) outcome();
    assertThat(refusal.reason()).isEqualTo(reason);
    return refusal;
  }

  boolean endedInterrupted() {
    outcome();
    return endedInterrupted;
  }
}
