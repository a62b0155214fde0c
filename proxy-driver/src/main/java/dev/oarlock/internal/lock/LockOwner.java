package dev.oarlock.internal.lock;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Who holds and awaits locks.
 *
 * <p>An owner asks for one lock at a time, from any thread. Everything else is thread-safe.
 */
public class LockOwner {
  private volatile @Nullable Request awaited;
  private volatile String activity = "";
  private volatile boolean mayHoldOutsideLocks;
  private volatile boolean evicted;
  private volatile long beganNanos = System.nanoTime();

  /** What its grants are dated by. The clock costs as much to read as a lock does to take. */
  private volatile long clockMillis = System.currentTimeMillis();

  /**
   * Says what the owner is about to do.
   *
   * @param activity shown beside the locks that it now asks for
   * @param mayHoldOutsideLocks whether somebody may be waiting for it in the server
   */
  public final void begin(String activity, boolean mayHoldOutsideLocks) {
    this.activity = activity;
    this.mayHoldOutsideLocks = mayHoldOutsideLocks;
    this.beganNanos = System.nanoTime();
    readClock();
  }

  final void readClock() {
    clockMillis = System.currentTimeMillis();
  }

  final long clockMillis() {
    return clockMillis;
  }

  /** Whether it has gone on to something else since this {@link System#nanoTime}. */
  final boolean hasBegunSince(long nanos) {
    return beganNanos - nanos > 0;
  }

  public final String activity() {
    return activity;
  }

  final boolean mayHoldOutsideLocks() {
    return mayHoldOutsideLocks;
  }

  final @Nullable Request awaited() {
    return awaited;
  }

  /** What is in the way of the request that it is waiting on; nothing if there is none. */
  public final List<Stake> obstacles() {
    Request request = awaited;
    return request == null ? List.of() : request.table.blockersOf(request);
  }

  final void await(@Nullable Request request) {
    awaited = request;
  }

  /** Whether {@link LockManager#evict} has taken its locks away. */
  public final boolean isEvicted() {
    return evicted;
  }

  final void markEvicted() {
    evicted = true;
  }
}
