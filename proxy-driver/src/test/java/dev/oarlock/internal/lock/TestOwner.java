package dev.oarlock.internal.lock;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.time.Duration;

/** An owner in a test, with the wait options of its next request. */
final class TestOwner extends LockOwner {
  /** A request, to be made on a thread of its own. */
  @FunctionalInterface
  interface Call {
    Held make(WaitOptions options) throws LockRefusedException;
  }

  private long timeoutNanos = WaitOptions.FOREVER;
  private RowProbe probe = (table, claim, suspects) -> suspects;
  private Watch watch = waiter -> WaitOptions.FOREVER;

  TestOwner(String name) {
    super(new Named(name));
  }

  TestOwner waitingAtMost(Duration timeout) {
    timeoutNanos = timeout.toNanos();
    return this;
  }

  TestOwner probing(RowProbe probe) {
    this.probe = probe;
    return this;
  }

  TestOwner watchedBy(Watch watch) {
    this.watch = watch;
    return this;
  }

  /** Takes a lock that must be free. */
  Grant takes(TableLocks table, Claim claim) {
    Grant grant = table.tryAcquire(this, claim);
    assertThat(grant).as("%s's %s", this, claim).isNotNull();
    return grant;
  }

  /** Whether it could have the lock on the spot. It does not keep it. */
  boolean canTake(TableLocks table, Claim claim) {
    Grant grant = table.tryAcquire(this, claim);
    if (grant != null) {
      grant.release();
    }
    return grant != null;
  }

  Wait asks(TableLocks table, Claim claim) {
    return calls(options -> table.acquire(this, claim, options));
  }

  Wait asksWithoutWaiting(TableLocks table, Claim claim) {
    return new Wait(this, optionsOf(0), options -> table.acquire(this, claim, options));
  }

  /** Returns what is in the way of a request that may not wait. */
  LockEntry isRefused(TableLocks table, Claim claim) {
    return asksWithoutWaiting(table, claim).endsIn(Reason.BUSY).blocker();
  }

  Wait calls(Call call) {
    return new Wait(this, optionsOf(timeoutNanos), call);
  }

  /** Joins a queue with no thread to wait, so that nothing happens unless the test does it. */
  Request queues(TableLocks table, Claim claim) {
    Request request = table.ask(this, claim, false);
    assertThat(request.isPending()).as("%s waits for %s", this, claim).isTrue();
    return request;
  }

  WaitOptions optionsOf(long timeoutNanos) {
    return new WaitOptions(timeoutNanos, new Cancellation(), probe, watch);
  }
}
