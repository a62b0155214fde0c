package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.updatelock.UpdateLock;
import dev.oarlock.internal.updatelock.Worker;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;

/**
 * What one thread has lately read from one database. Thread-safe, though only its own thread adds
 * to it.
 */
final class ThreadMemory {
  /** Between transactions, it keeps so many. Further back, a read has plainly been left. */
  private static final int KEPT_AFTER_TRANSACTION = 64;

  private record Entry(Read read, int weight) {}

  final Worker worker = new Worker(Thread.currentThread());

  private final Deque<Entry> newestFirst = new ArrayDeque<>(2);
  private final List<Read> locked = new ArrayList<>(0);
  private int weight;

  private volatile boolean isDiscarded;

  synchronized void add(Read read, int capacity) {
    // The last one has grown if its rows have been gone through since.
    Entry last = newestFirst.peekFirst();
    if (last != null && last.read.weight() != last.weight) {
      weight -= newestFirst.removeFirst().weight;
      push(last.read);
    }
    push(read);
    trim(capacity);
  }

  private void push(Read read) {
    Entry entry = new Entry(read, read.weight());
    newestFirst.addFirst(entry);
    weight += entry.weight;
  }

  synchronized void trim(int capacity) {
    while (weight > capacity && newestFirst.size() > 1) {
      weight -= newestFirst.removeLast().weight;
    }
  }

  synchronized void transactionEnded() {
    while (newestFirst.size() > KEPT_AFTER_TRANSACTION) {
      weight -= newestFirst.removeLast().weight;
    }
  }

  /** Its reads of a table, newest first. */
  synchronized List<Read> of(long table) {
    List<Read> reads = new ArrayList<>(0);
    for (Entry entry : newestFirst) {
      if (entry.read.table() == table) {
        reads.add(entry.read);
      }
    }
    return reads;
  }

  synchronized void forget(Read read) {
    for (Iterator<Entry> entries = newestFirst.iterator(); entries.hasNext(); ) {
      Entry entry = entries.next();
      if (entry.read == read) {
        entries.remove();
        weight -= entry.weight;
        return;
      }
    }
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
    newestFirst.clear();
    weight = 0;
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
