package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Monitors;
import dev.oarlock.internal.site.CallStack;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one connection of a pool from the threads that may go on to wait for an update lock. They
 * would otherwise fill it, and leave the lock's holder none for its write. So they wait here, ahead
 * of the borrow.
 *
 * <p>Thread-safe.
 */
public final class PoolAdmission {
  /** If nobody has left for so long, those that were let in may have failed to borrow. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private static final List<String> SIZE_GETTERS =
      List.of("getMaximumPoolSize", "getMaxTotal", "getMaxActive", "getMaxPoolSize");
  private static final Map<Object, PoolAdmission> BY_POOL =
      Collections.synchronizedMap(new WeakHashMap<>());
  private static final Map<Long, PoolAdmission> BY_THREAD = new ConcurrentHashMap<>();
  private static volatile boolean isNeeded;

  private final int places;
  private final Semaphore free;
  private volatile long lastLeftNanos = System.nanoTime();

  private PoolAdmission(int size) {
    this.places = size - 1;
    this.free = new Semaphore(Math.max(0, places), true);
  }

  /** Call once some connection has {@code lost_updates} on. */
  static void mayBeNeeded() {
    isNeeded = true;
  }

  /** Call ahead of taking a connection from a pool. It never fails. */
  public static void borrowing(Object pool) {
    borrowing(pool, 0);
  }

  /** The same for a pool from which Oarlock borrows so many connections for itself. */
  public static void borrowing(Object pool, int own) {
    long thread = Thread.currentThread().getId();
    if (isNeeded && !BY_THREAD.containsKey(thread) && mayWaitForLock()) {
      PoolAdmission admission = BY_POOL.get(pool);
      if (admission == null) {
        PoolAdmission made = new PoolAdmission(sizeOf(pool) - own);
        admission = Objects.requireNonNullElse(BY_POOL.putIfAbsent(pool, made), made);
      }
      if (admission.places > 0 && admission.enter()) {
        BY_THREAD.put(thread, admission);
      }
    }
  }

  private static boolean mayWaitForLock() {
    Set<String> methods = new HashSet<>(0);
    for (Monitor monitor : Monitors.all()) {
      if (monitor.lostUpdates() instanceof Tracker tracker) {
        if (tracker.currentThreadHoldsLocks()) {
          return false;
        }
        tracker.addMethodsThatBorrowTwice(methods);
      }
    }
    return !methods.isEmpty() && CallStack.capture().isInAnyOf(methods);
  }

  private static int sizeOf(Object pool) {
    for (String getter : SIZE_GETTERS) {
      try {
        if (pool.getClass().getMethod(getter).invoke(pool) instanceof Integer size) {
          return size;
        }
      } catch (ReflectiveOperationException | RuntimeException ofAnotherKind) {
        // The next, then.
      }
    }
    return 0;
  }

  private boolean enter() {
    try {
      while (!free.tryAcquire(PATIENCE_NANOS, TimeUnit.NANOSECONDS)) {
        if (System.nanoTime() - lastLeftNanos >= PATIENCE_NANOS) {
          BY_THREAD.forEach(
              (thread, admission) -> {
                if (admission == this) {
                  leave(thread);
                }
              });
          return false;
        }
      }
      return true;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  /** Call when the thread has given its connection back. */
  static void leave() {
    if (!BY_THREAD.isEmpty()) {
      PoolAdmission left = leave(Thread.currentThread().getId());
      if (left != null) {
        left.lastLeftNanos = System.nanoTime();
      }
    }
  }

  private static @Nullable PoolAdmission leave(long thread) {
    PoolAdmission admission = BY_THREAD.remove(thread);
    if (admission != null) {
      admission.free.release();
    }
    return admission;
  }
}
