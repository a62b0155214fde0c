package dev.oarlock.internal.updatelock;

import java.lang.ref.WeakReference;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A thread, as the owner of update locks and writes. It does not keep the thread from being
 * collected. Thread-safe.
 */
public final class Worker {
  final long id;
  final AtomicInteger locks = new AtomicInteger();
  final AtomicInteger uncommitted = new AtomicInteger();

  private final WeakReference<Thread> thread;
  private volatile long progressNanos = System.nanoTime();
  private volatile boolean inStatement;
  private volatile boolean awaitsOtherJvm;
  private volatile long inspectedNanos = progressNanos - 1;
  private volatile boolean awaitedPool;

  public Worker(Thread thread) {
    this.thread = new WeakReference<>(thread);
    this.id = thread.getId();
  }

  public boolean belongsTo(Thread other) {
    return id == other.getId();
  }

  /** Null once it has ended. */
  public @Nullable Thread thread() {
    Thread known = thread.get();
    return known != null && known.isAlive() ? known : null;
  }

  /** Notes the start or the end of a statement. */
  public void progress(long nowNanos, boolean starts) {
    progressNanos = nowNanos;
    inStatement = starts;
  }

  public long progressNanos() {
    return progressNanos;
  }

  boolean isInStatement() {
    return inStatement;
  }

  boolean awaitsOtherJvm() {
    return awaitsOtherJvm;
  }

  void setAwaitsOtherJvm(boolean awaits) {
    awaitsOtherJvm = awaits;
  }

  /** Notes that a waiter has read its stack. */
  void inspected(long nowNanos, boolean awaitsPool) {
    inspectedNanos = nowNanos;
    awaitedPool = awaitsPool;
  }

  /** Whether that has been done since its last statement, and after a time. */
  boolean wasInspectedSince(long nanos) {
    return inspectedNanos - progressNanos > 0 && inspectedNanos - nanos > 0;
  }

  /** Whether it has been seen to wait for a connection since its last statement. */
  boolean awaitsPool() {
    return awaitedPool && inspectedNanos - progressNanos > 0;
  }

  public boolean holdsLocks() {
    return locks.get() > 0;
  }

  /** Others may be waiting for such a thread, so it must not queue behind them. */
  boolean holdsAnything() {
    return holdsLocks() || uncommitted.get() > 0;
  }

  /** Whether nothing here refers to it. */
  public boolean isIdle() {
    return !inStatement && !holdsAnything();
  }
}
