package dev.oarlock.internal.lock;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;

/** One thread's wait for one lock, from the queue to a confirmed grant. Confined to that thread. */
public final class Waiter {
  /** Most waits are over before this, and pay nothing for deadlock detection or the watch. */
  private static final long FIRST_LOOK_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** How long a request that may not wait sits out running statements and probes. */
  private static final long GRACE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final WaitOptions options;
  private final long startNanos = System.nanoTime();
  private Request request;

  Waiter(Request request, WaitOptions options) {
    this.request = request;
    this.options = options;
  }

  Grant await() throws LockRefusedException {
    while (true) {
      Grant grant = awaitDecision();
      if (!grant.tentative || verify(grant)) {
        return grant;
      }
    }
  }

  /** Confirms a tentative grant, or else queues behind those who turn out to hold the record. */
  private boolean verify(Grant grant) {
    TableLocks table = grant.table();
    List<Grant> suspects = table.suspectsOf(grant);
    RowProbe.Finding found;
    try {
      found =
          suspects.isEmpty()
              ? RowProbe.Finding.NOBODY
              : options.probe().examine(table, grant.claim(), suspects);
    } catch (RuntimeException | Error e) {
      grant.release();
      throw e;
    }
    if (found.holders().isEmpty()) {
      table.clear(grant, suspects);
      return true;
    }
    request = table.requeue(grant, found, options.noWait());
    return false;
  }

  private Grant awaitDecision() throws LockRefusedException {
    options.cancellation().setWaiting(Thread.currentThread());
    try {
      parkWhilePending();
    } catch (RuntimeException | Error e) {
      request.table.refuse(request, Reason.CANCELLED);
      Grant late = request.grant;
      if (late != null) {
        late.release();
      }
      throw e;
    } finally {
      options.cancellation().setWaiting(null);
    }
    Grant grant = request.grant;
    if (grant == null) {
      throw Objects.requireNonNull(request.refusal);
    }
    return grant;
  }

  private void parkWhilePending() {
    long limit = options.noWait() ? GRACE_NANOS : options.timeoutNanos();
    long nextLook = waitedNanos() + FIRST_LOOK_NANOS;
    while (request.isPending()) {
      long waited = waitedNanos();
      if (options.cancellation().isCancelled()) {
        request.table.refuse(request, Reason.CANCELLED);
      } else if (Thread.currentThread().isInterrupted()) {
        request.table.refuse(request, Reason.INTERRUPTED);
      } else if (waited >= limit) {
        // A deadlock must not pass for a timeout, however short that is.
        checkForDeadlock(Map.of(), 0);
        request.table.refuse(request, options.noWait() ? Reason.BUSY : Reason.TIMEOUT);
      } else if (waited >= nextLook) {
        checkForDeadlock(Map.of(), 0);
        long delay = request.isPending() ? options.watch().look(this) : 0;
        nextLook = delay == WaitOptions.FOREVER ? delay : waitedNanos() + delay;
      } else {
        LockSupport.parkNanos(this, Math.min(limit, nextLook) - waited);
      }
    }
  }

  public long waitedNanos() {
    return System.nanoTime() - startNanos;
  }

  /** What is in this request's way now. */
  public List<LockEntry> obstacles() {
    return request.table.blockersOf(request);
  }

  /** The owners that this request waits for now. */
  public Set<LockOwner> blockers() {
    return obstacles().stream().map(LockEntry::owner).collect(Collectors.toSet());
  }

  /**
   * Ends this wait if it is part of a cycle.
   *
   * @param outsideWaits who waits for whom outside the lock manager
   * @param askedAtNanos {@link System#nanoTime} just before that was found out
   */
  public void checkForDeadlock(Map<LockOwner, Set<LockOwner>> outsideWaits, long askedAtNanos) {
    if (!options.noWait()) {
      new DeadlockDetector(request, outsideWaits, askedAtNanos).resolve();
    }
  }
}
