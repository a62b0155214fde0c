package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.site.Site;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Decides when a wait for update locks has gone on long enough, and ends it. Guarded by the latch.
 */
final class BreakPolicy {
  /** Reading a stack stops the JVM for a moment, so a holder gets this long to come back. */
  private static final long FIRST_INSPECTION_NANOS = TimeUnit.MILLISECONDS.toNanos(3);

  private static final long LONGEST_INSPECTION_GAP_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  /** With no statement for so long, the pool's connections are taken to be the waiters'. */
  private static final long STANDSTILL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private static final long STARVED_FOR_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private final LockTable table;
  private final Latch latch;
  private final LongSupplier lastStatementNanos;
  private long starvedUntilNanos = System.nanoTime();
  private int waitersThatFillPool;

  BreakPolicy(LockTable table, Latch latch, LongSupplier lastStatementNanos) {
    this.latch = latch;
    this.table = table;
    this.lastStatementNanos = lastStatementNanos;
  }

  /** Looks at what is in a waiter's way. */
  void review(Request request, WaitLimits limits) {
    long now = System.nanoTime();
    if (limits.isOver().getAsBoolean()) {
      letThrough(request, lock -> lock.site.lockBroken(lock.tally));
      return;
    }
    List<UpdateLock> locks = table.locksAgainst(request);
    locks.forEach(lock -> review(lock, request.sinceNanos, now));
    if (locks.isEmpty() && request.lock != null && isStuckBehindWrite(request, limits, now)) {
      giveUp(request, request.lock);
    } else if (table.ahead(request) == null) {
      breakCycle(CycleSearch.from(request.worker, table, latch));
    }
  }

  private boolean isStuckBehindWrite(Request request, WaitLimits limits, long now) {
    long timeout = limits.timeoutNanos();
    // A transaction that has been open for long is not about to end, and may have been abandoned.
    return table.writesAgainst(request).stream()
        .mapToLong(write -> now - write.beganNanos())
        .anyMatch(
            age ->
                age / WaitLimits.MOST_TIMEOUTS > timeout
                    || Math.min(age, now - request.sinceNanos) > timeout);
  }

  /** Ends a lock that has been wanted since some time, if its holder gives cause. */
  void review(UpdateLock lock, long wantedNanos, long now) {
    Worker holder = lock.worker;
    Thread thread = holder.thread();
    long idle = now - holder.progressNanos();
    if (thread == null || hasMovedOn(lock, thread, idle, now)) {
      lock.leftBehind();
      table.release(lock);
    } else if (isStarved(holder, idle, now)) {
      lock.starved();
      breakLock(lock, broken -> broken.site.lockBroken(broken.tally));
    } else if ((idle > lock.timeoutNanos
            && table.awaitedBy(holder) == null
            && !holder.awaitsOtherJvm())
        || Math.min(now - wantedNanos, now - lock.grantedNanos()) / WaitLimits.MOST_TIMEOUTS
            > lock.timeoutNanos) {
      boolean isPoolsFault = holder.awaitsPool();
      breakLock(
          lock,
          broken -> {
            if (isPoolsFault) {
              broken.site.lockBroken(broken.tally);
            } else {
              broken.site.lockTimedOut(broken.tally, broken.timeoutNanos);
            }
          });
    }
  }

  /** The same for a lock that another JVM wants. No JVM sees the whole of a cycle across them. */
  void reviewForOtherJvm(UpdateLock lock, long wantedNanos, long now) {
    Worker holder = lock.worker;
    boolean isWaiting = holder.awaitsOtherJvm() || table.awaitedBy(holder) != null;
    if (isWaiting && now - holder.progressNanos() > lock.timeoutNanos) {
      Site.group(table.heldBy(holder).stream().map(held -> held.site).toList());
      breakLock(lock, broken -> broken.site.lockBroken(broken.tally));
    } else {
      review(lock, wantedNanos, now);
    }
  }

  private boolean hasMovedOn(UpdateLock lock, Thread thread, long idle, long now) {
    Worker holder = lock.worker;
    long gap = Math.min(idle / 2, LONGEST_INSPECTION_GAP_NANOS);
    boolean isDue = !holder.wasInspectedSince(now - gap);
    if (holder.isInStatement() || idle < FIRST_INSPECTION_NANOS || !isDue) {
      return false;
    }
    StackTraceElement[] stack = thread.getStackTrace();
    holder.inspected(now, Threads.waitsForConnection(thread, stack));
    for (UpdateLock held : table.heldBy(holder)) {
      String within = held.site.usage().within();
      if (!within.isEmpty() && !Threads.isIn(stack, within)) {
        held.leftBehind();
        table.release(held);
      }
    }
    return !lock.isHeld();
  }

  /** Whether the holder needs a connection for its write, and waiters have them all. */
  private boolean isStarved(Worker holder, long idle, long now) {
    if (!holder.awaitsPool()) {
      return false;
    }
    int waiters = table.queue().size();
    boolean standsStill = Math.min(idle, now - lastStatementNanos.getAsLong()) > STANDSTILL_NANOS;
    // As many waiters as have just filled the pool will do so again.
    boolean isStarved =
        standsStill || (now - starvedUntilNanos < 0 && waiters >= waitersThatFillPool);
    waitersThatFillPool = standsStill ? waiters : waitersThatFillPool;
    starvedUntilNanos = isStarved ? now + STARVED_FOR_NANOS : starvedUntilNanos;
    return isStarved;
  }

  private void breakCycle(List<Worker> cycle) {
    List<UpdateLock> locks = new ArrayList<>();
    Request chosen = null;
    int waitsForLocks = 0;
    for (int i = 0; i < cycle.size(); i++) {
      Request request = table.awaitedBy(cycle.get(i));
      Worker next = cycle.get((i + 1) % cycle.size());
      List<UpdateLock> awaited =
          request == null
              ? List.of()
              : table.locksAgainst(request).stream().filter(lock -> lock.worker == next).toList();
      chosen = !awaited.isEmpty() || chosen == null ? request : chosen;
      waitsForLocks += awaited.isEmpty() ? 0 : 1;
      locks.addAll(awaited);
      if (request != null && request.lock != null) {
        locks.add(request.lock);
      }
    }
    if (chosen == null) {
      return;
    }
    if (waitsForLocks == cycle.size() && !locks.stream().allMatch(lock -> lock.isGrouped)) {
      Site.group(locks.stream().map(lock -> lock.site).toList());
      letThrough(chosen, lock -> lock.site.lockBroken(lock.tally));
    } else {
      letThrough(chosen, lock -> lock.site.lockBrokenInCycle(lock.tally));
    }
  }

  /** Ends a wait now, by breaking the locks in its way. */
  void letThrough(Request request, Consumer<UpdateLock> count) {
    if (request.lock != null && !table.writesAgainst(request).isEmpty()) {
      giveUp(request, request.lock);
    } else {
      table.locksAgainst(request).forEach(lock -> breakLock(lock, count));
      table.grant(request);
    }
  }

  private void giveUp(Request request, UpdateLock wanted) {
    wanted.site.lockBroken(wanted.tally);
    table.giveUp(request);
  }

  private void breakLock(UpdateLock lock, Consumer<UpdateLock> count) {
    if (table.release(lock)) {
      count.accept(lock);
    }
  }
}
