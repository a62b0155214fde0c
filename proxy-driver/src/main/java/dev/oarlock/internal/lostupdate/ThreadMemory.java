package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.updatelock.Rows;
import dev.oarlock.internal.updatelock.UpdateLock;
import dev.oarlock.internal.updatelock.Worker;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * What one thread has lately read from one database. Thread-safe, though only its own thread adds
 * to it.
 */
final class ThreadMemory {
  /** Between transactions, it keeps at most so many. Further back, a read has plainly been left. */
  private static final int KEPT_AFTER_TRANSACTION = 80;

  final Worker worker = new Worker(Thread.currentThread());

  private final List<Read> locked = new ArrayList<>(0);
  private RecentReads reads = new RecentReads();
  private volatile boolean hasBaselines;

  private volatile boolean isDiscarded;

  synchronized void add(Read read, int capacity) {
    if (read.baseline() != null) {
      hasBaselines = true;
    }
    reads.add(read);
    reads.trimToWeight(capacity);
  }

  synchronized void trim(int capacity) {
    reads.trimToWeight(capacity);
  }

  synchronized void transactionEnded() {
    reads.trimToSize(KEPT_AFTER_TRANSACTION);
  }

  /** See {@link RecentReads#about}. */
  synchronized List<Read> about(long table, Rows rows) {
    return reads.about(table, rows);
  }

  /** See {@link RecentReads#isRepeated}. */
  synchronized boolean isRepeated(Read read) {
    return reads.isRepeated(read);
  }

  /** False if none of its reads has ever had a {@link Baseline}. */
  boolean hasBaselines() {
    return hasBaselines;
  }

  synchronized void forget(Read read) {
    reads.remove(read);
  }

  synchronized void addLocked(Read read) {
    locked.add(read);
  }

  /** Those that still have an update lock. */
  synchronized List<Read> locked() {
    locked.removeIf(read -> !Objects.requireNonNull(read.locks()).anyHeld());
    return List.copyOf(locked);
  }

  /** Forgets all, and returns the locks that no uncommitted write needs. */
  synchronized List<UpdateLock> clear() {
    List<UpdateLock> done = new ArrayList<>();
    locked.forEach(read -> Objects.requireNonNull(read.locks()).noMoreWrites(done));
    locked.clear();
    reads = new RecentReads();
    return done;
  }

  /** Whether it is the one that the current thread is to use. */
  boolean isCurrent() {
    return worker.belongsTo(Thread.currentThread()) && !isDiscarded;
  }

  void discard() {
    isDiscarded = true;
  }
}
