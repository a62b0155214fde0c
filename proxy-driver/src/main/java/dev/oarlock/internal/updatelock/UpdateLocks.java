package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.threads.Scheduler;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One database's update locks, and the log of its writes. A request never fails: in the end it
 * breaks what is in its way, or goes on without its lock.
 *
 * <p>Thread-safe. One latch guards all of it, since cycles and groups run across tables. It is
 * never held while waiting or talking to the server.
 */
public final class UpdateLocks {
  private static final long FIRST_REVIEW_NANOS = TimeUnit.MILLISECONDS.toNanos(2);
  private static final long LAST_REVIEW_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final Duration WATCH_INTERVAL = Duration.ofMillis(25);

  private final Latch latch = new Latch();
  private final RemoteLocks remote = new RemoteLocks();
  private final LockTable table = new LockTable(remote::releaseLater);
  private final BreakPolicy policy = new BreakPolicy(table, latch, () -> this.lastStatementNanos);
  private final AtomicBoolean watching = new AtomicBoolean();
  private volatile long lastStatementNanos = System.nanoTime();

  /** Since when other JVMs have wanted each lock. Only the watch uses it. */
  private final Map<UpdateLock, Long> wantedSince = new HashMap<>();

  /**
   * Takes a lock, unless the wait has to end first.
   *
   * @param connector set if it has to bind other JVMs
   */
  public void acquire(UpdateLock lock, @Nullable Connector connector, WaitLimits limits) {
    boolean queues = connector != null && !lock.worker.holdsAnything();
    run(new Request(lock.worker, lock, List.of()), limits);
    if (connector == null || !lock.isHeld()) {
      return;
    }
    RemoteLocks.Held held =
        acquireRemotely(lock.worker, lock.extent.remoteLocks(), queues, connector, limits);
    change(
        () -> {
          if (held == null) {
            lock.site.lockBroken(lock.tally);
          } else if (lock.isHeld()) {
            lock.heldRemotely(held);
          } else {
            remote.releaseLater(held);
          }
        });
    watchSoon();
  }

  /** Waits until no other thread's lock is in the way of a statement's writes, and logs them. */
  public void begin(Worker worker, List<Write> writes, WaitLimits limits) {
    run(new Request(worker, null, writes), limits);
  }

  /** The same across JVMs, for those of the writes that have begun to one table. */
  public void beginRemotely(List<Write> writes, Connector connector, WaitLimits limits) {
    Write first = writes.get(0);
    List<RemoteLock> locks = RemoteLock.ofWrites(first.table, writes);
    boolean queues =
        !first.worker.holdsLocks()
            && first.worker.uncommitted.get() <= latched(() -> table.sentBy(first.worker).size());
    RemoteLocks.Held held = acquireRemotely(first.worker, locks, queues, connector, limits);
    change(() -> first.swapRemote(held));
  }

  private RemoteLocks.@Nullable Held acquireRemotely(
      Worker worker,
      List<RemoteLock> locks,
      boolean queues,
      Connector connector,
      WaitLimits limits) {
    worker.setAwaitsOtherJvm(true);
    try {
      return remote.acquire(locks, queues, connector, limits);
    } finally {
      worker.progress(System.nanoTime(), true);
      worker.setAwaitsOtherJvm(false);
    }
  }

  private void run(Request request, WaitLimits limits) {
    latch.lock();
    try {
      table.ask(request);
    } finally {
      latch.unlock();
    }
    if (!request.isDecided()) {
      await(request, limits);
    }
  }

  /** Only those at the head of a queue look often, so that a long queue costs little. */
  private void await(Request request, WaitLimits limits) {
    try {
      AtomicLong pause = new AtomicLong(limits.isOver().getAsBoolean() ? 0 : FIRST_REVIEW_NANOS);
      limits
          .repeat()
          .accept(
              () -> {
                if (!request.isDecided()) {
                  LockSupport.parkNanos(this, pause.get());
                }
                if (!request.isDecided()) {
                  pause.set(
                      Math.min(
                          latched(() -> review(request, limits)),
                          Math.max(FIRST_REVIEW_NANOS, limits.timeoutNanos() / 4)));
                  remote.flush();
                }
                return !request.isDecided();
              });
    } finally {
      if (!request.isDecided()) {
        change(() -> table.giveUp(request));
      }
    }
    request.worker.progress(System.nanoTime(), true);
  }

  /** Returns how long until the next. */
  private long review(Request request, WaitLimits limits) {
    if (!request.isDecided()) {
      policy.review(request, limits);
    }
    if (request.isDecided() || table.ahead(request) != null) {
      // It is not woken when it gets to the head.
      return Math.min(LAST_REVIEW_NANOS, FIRST_REVIEW_NANOS * (2 + table.queue().size() / 8));
    }
    long now = System.nanoTime();
    long age =
        table.locksAgainst(request).stream()
            .mapToLong(lock -> now - lock.worker.progressNanos())
            .min()
            .orElse(now - request.sinceNanos);
    return Math.max(FIRST_REVIEW_NANOS, Math.min(age / 2, LAST_REVIEW_NANOS));
  }

  /** Notes that some statement has come back from the server. */
  public void statementEnded(long nowNanos) {
    // Rarely, so that threads do not pass the cache line around.
    if (nowNanos - lastStatementNanos > FIRST_REVIEW_NANOS) {
      lastStatementNanos = nowNanos;
    }
  }

  /** Notes that a statement is back, and that some of its writes have come to nothing. */
  public void returned(Worker worker, List<Write> inVain) {
    change(
        () -> {
          table.returned(worker);
          inVain.forEach(write -> table.end(write, false, 0));
        });
  }

  /** Call just ahead of sending a commit. Returns the time that the writes then have for it. */
  public long committing(List<Write> writes) {
    return latched(
        () -> {
          long now = System.nanoTime();
          writes.forEach(write -> write.committing(now, !table.isInServer(write)));
          return now;
        });
  }

  /** Notes the end of some writes, and releases some locks. */
  public void end(List<Write> writes, boolean committed, List<UpdateLock> done) {
    if (!writes.isEmpty() || !done.isEmpty()) {
      change(
          () -> {
            long now = System.nanoTime();
            writes.forEach(write -> table.end(write, committed, now));
            for (UpdateLock lock : done) {
              if (table.release(lock)) {
                lock.site.lockEndedWell();
              }
            }
          });
    }
  }

  /** See {@link WriteLog#since}. */
  public List<Write> writesSince(long nanos, long inTable, Worker asker) {
    return latched(() -> table.log.since(nanos, inTable, asker));
  }

  private void watchSoon() {
    if (remote.isInUse() && !watching.getAndSet(true)) {
      Scheduler.later(WATCH_INTERVAL, Scheduler.apart(this::watch));
    }
  }

  /** Another JVM's waiter cannot break a lock that is held here, so this does it on its behalf. */
  private void watch() {
    try {
      long now = System.nanoTime();
      Map<UpdateLock, RemoteLocks.Held> old = new HashMap<>();
      change(
          () ->
              table.allHeld().stream()
                  .filter(
                      lock ->
                          lock.remote() != null
                              && now - lock.grantedNanos() > WATCH_INTERVAL.toNanos())
                  .forEach(lock -> old.put(lock, Objects.requireNonNull(lock.remote()))));
      Set<UpdateLock> wanted = remote.wantedAmong(old);
      wantedSince.keySet().retainAll(wanted);
      change(
          () -> {
            for (UpdateLock lock : old.keySet()) {
              if (wanted.contains(lock)) {
                policy.reviewForOtherJvm(lock, wantedSince.computeIfAbsent(lock, key -> now), now);
              } else if (lock.worker.thread() == null) {
                table.release(lock);
              }
            }
          });
    } finally {
      watching.set(false);
      watchSoon();
    }
  }

  private void change(Runnable change) {
    latched(
        () -> {
          change.run();
          return true;
        });
    remote.flush();
  }

  private <T> T latched(Supplier<T> work) {
    latch.lock();
    try {
      T result = work.get();
      table.serveQueue();
      return result;
    } finally {
      latch.unlock();
    }
  }
}
