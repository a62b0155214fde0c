package dev.oarlock.internal.lock;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * Who holds and awaits locks. It knows nothing of connections: what it stands for is its {@link
 * #identity}.
 *
 * <p>An owner asks for one lock at a time, from any thread. Everything else is thread-safe.
 */
public class LockOwner {
  private static final long NANOS_PER_MILLI = 1_000_000;
  private static final long WALL_CLOCK_TRUSTED_NANOS = 1000 * NANOS_PER_MILLI;
  private static final AtomicLongFieldUpdater<LockOwner> BEGAN =
      AtomicLongFieldUpdater.newUpdater(LockOwner.class, "beganNanos");
  private static final AtomicReferenceFieldUpdater<LockOwner, String> ACTIVITY =
      AtomicReferenceFieldUpdater.newUpdater(LockOwner.class, String.class, "activity");

  private static final int TABLES_BEFORE_PRUNING = 10_000;

  private final OwnerIdentity identity;

  /** The lock manager holds tables weakly. This keeps its locks alive if its connection is lost. */
  private final Map<Long, TableLocks> tables = new ConcurrentHashMap<>();

  private volatile @Nullable Request awaited;
  private volatile String activity = "";
  private volatile boolean mayHoldOutsideLocks;
  private volatile boolean evicted;
  private volatile long lastThread;
  private volatile long beganNanos = System.nanoTime();

  /** What its grants are dated by. A clock costs as much to read as a lock does to take. */
  private volatile long clockMillis = System.currentTimeMillis();

  /** A hint for the {@link LatchBypass}, which any thread may replace. */
  @Nullable OwnerGrants lastOwnerGrants;

  // The wall clock at one moment of the other. Only begin uses these.
  private long anchorNanos = beganNanos - WALL_CLOCK_TRUSTED_NANOS;
  private long anchorEpochNanos;

  public LockOwner(OwnerIdentity identity) {
    this.identity = identity;
  }

  public final OwnerIdentity identity() {
    return identity;
  }

  /** Whether their locks never conflict. Every test for a conflict or a deadlock asks here. */
  final boolean sharesLocksWith(LockOwner other) {
    return this == other;
  }

  /** The locks of a table that it is about to use. */
  public final TableLocks table(LockManager manager, long id, String name) {
    TableLocks table = tables.get(id);
    if (table == null || !table.name().equals(name)) {
      if (tables.size() >= TABLES_BEFORE_PRUNING) {
        tables.values().removeIf(known -> !known.holdsAny(this, grant -> true));
      }
      table = manager.table(id, name);
      tables.put(id, table);
    }
    return table;
  }

  /**
   * Says what the owner is about to do. It costs no fence: whatever others may go by comes after a
   * latch or a message to the server.
   *
   * @param activity shown beside the locks that it now asks for
   * @param mayHoldOutsideLocks whether somebody may be waiting for it in the server
   * @param nowNanos {@link System#nanoTime}
   */
  public final void begin(String activity, boolean mayHoldOutsideLocks, long nowNanos) {
    ACTIVITY.lazySet(this, activity);
    BEGAN.lazySet(this, nowNanos);
    long thread = Thread.currentThread().getId();
    if (lastThread != thread) {
      lastThread = thread;
    }
    if (this.mayHoldOutsideLocks != mayHoldOutsideLocks) {
      this.mayHoldOutsideLocks = mayHoldOutsideLocks;
    }
    if (nowNanos - anchorNanos >= WALL_CLOCK_TRUSTED_NANOS) {
      anchorNanos = System.nanoTime();
      anchorEpochNanos = ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now());
    }
    long millis = (anchorEpochNanos + (nowNanos - anchorNanos)) / NANOS_PER_MILLI;
    if (clockMillis != millis) {
      clockMillis = millis;
    }
  }

  /** The same, now. */
  public final void begin(String activity, boolean mayHoldOutsideLocks) {
    begin(activity, mayHoldOutsideLocks, System.nanoTime());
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

  /** The id of the thread that last called {@link #begin}. */
  public final long lastThread() {
    return lastThread;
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
  public final List<LockEntry> obstacles() {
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

  @Override
  public String toString() {
    return identity.toString();
  }
}
