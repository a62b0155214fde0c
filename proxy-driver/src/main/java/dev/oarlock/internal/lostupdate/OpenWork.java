package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.site.Reach;
import dev.oarlock.internal.updatelock.Rows;
import dev.oarlock.internal.updatelock.UpdateLock;
import dev.oarlock.internal.updatelock.Write;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a connection's transaction has written so far, and the update locks that end with the
 * transaction or with the borrow. Thread-safe, since any thread may close a connection.
 */
final class OpenWork {
  /** Past this many, a transaction's writes are known only by their tables. */
  private static final int MOST_WRITES = 4096;

  private static final int MOST_LOCKING_READS = 64;

  private record Savepoint(String name, int writes, int dependencies) {}

  private final Tracker tracker;
  private final List<Write> writes = new ArrayList<>();
  private final Set<Long> unlistedTables = new HashSet<>();

  /** Those that may yet turn out to be losses. */
  private final List<Dependency> dependencies = new ArrayList<>();

  private final List<Savepoint> savepoints = new ArrayList<>();
  private final List<ReadLocks> written = new ArrayList<>();
  private final List<Read> locked = new ArrayList<>();
  private final Map<Write, Read> lockingReads = new HashMap<>();
  private Scope autocommit = new Scope(new Scope.Borrow(), null);
  private @Nullable Scope block;
  private long blockBeganNanos;

  OpenWork(Tracker tracker) {
    this.tracker = tracker;
  }

  synchronized Scope scope(boolean inTransaction, long nowNanos) {
    if (inTransaction && block == null) {
      block = new Scope(autocommit.borrow(), new Object());
      blockBeganNanos = nowNanos;
    }
    return block != null ? block : autocommit;
  }

  synchronized boolean isInBlock() {
    return block != null;
  }

  synchronized long blockBeganNanos() {
    return blockBeganNanos;
  }

  /** Whether there is room to list so many more. */
  synchronized boolean hasRoomFor(int more) {
    return writes.size() + more <= MOST_WRITES;
  }

  /** True the first time in a transaction. */
  synchronized boolean becomesUnlisted(long table) {
    return unlistedTables.add(table);
  }

  synchronized void add(List<Write> done, List<Dependency> undecided) {
    writes.addAll(done);
    dependencies.addAll(
        undecided.subList(
            0, Math.min(undecided.size(), Math.max(0, MOST_WRITES - dependencies.size()))));
  }

  synchronized void addWritten(ReadLocks locks) {
    locks.writeBegan();
    written.add(locks);
  }

  synchronized void addLocked(Read read) {
    locked.removeIf(earlier -> !Objects.requireNonNull(earlier.locks()).anyHeld());
    locked.add(read);
  }

  synchronized void addLockingRead(Write lock, Read read) {
    if (block != null && lockingReads.size() < MOST_LOCKING_READS) {
      lockingReads.put(lock, read);
    }
  }

  /** A lock's condition may say little, but its result may have shown the keys. */
  private Rows rowsLockedBy(Write lock) {
    Read read = lockingReads.get(lock);
    Set<RecordKey> keys = read == null ? null : read.rows().keys();
    return keys == null || keys.isEmpty() ? lock.rows() : lock.rows().withKeys(keys);
  }

  /** Whether the server has held some rows for this transaction since before a time. */
  synchronized boolean hasHeld(long table, Rows rows, boolean againstInserts, long sinceNanos) {
    for (Write write : writes) {
      boolean isLock = write.kind() == Write.Kind.LOCK;
      if (write.table() == table
          && write.beganNanos() - sinceNanos <= 0
          && (againstInserts
              ? isLock && write.rows().isExact()
              : isLock ? rowsLockedBy(write).mayMeet(rows) : write.rows().includes(rows))) {
        return true;
      }
    }
    return false;
  }

  synchronized void savepoint(String name) {
    savepoints.add(new Savepoint(name, writes.size(), dependencies.size()));
  }

  synchronized void releaseSavepoint(String name) {
    int index = indexOf(name);
    if (index >= 0) {
      savepoints.subList(index, savepoints.size()).clear();
    }
  }

  synchronized void rollBackTo(String name) {
    int index = indexOf(name);
    if (index >= 0) {
      savepoints.subList(index + 1, savepoints.size()).clear();
      undoSinceLastSavepoint();
    }
  }

  private int indexOf(String name) {
    int index = savepoints.size() - 1;
    while (index >= 0 && !savepoints.get(index).name.equals(name)) {
      index--;
    }
    return index;
  }

  /** As an error does too, at once. */
  synchronized void undoSinceLastSavepoint() {
    Savepoint last =
        savepoints.isEmpty() ? new Savepoint("", 0, 0) : savepoints.get(savepoints.size() - 1);
    List<Write> undone = writes.subList(last.writes, writes.size());
    tracker.locks.end(List.copyOf(undone), false, List.of());
    undone.clear();
    dependencies.subList(last.dependencies, dependencies.size()).clear();
    unlistedTables.clear();
  }

  /** Call just ahead of a commit. Returns the inserts that can still collide with others'. */
  synchronized List<Dependency> committing() {
    if (!writes.isEmpty()) {
      long now = tracker.locks.committing(writes);
      for (Dependency dependency : dependencies) {
        if (dependency.isInsert()) {
          dependency.findRivals(tracker, now);
        }
      }
    }
    return dependencies.isEmpty()
        ? List.of()
        : dependencies.stream().filter(Dependency::isInsert).toList();
  }

  /**
   * Ends a transaction block, or a statement in autocommit. Returns the updates that it has lost.
   */
  synchronized List<Dependency> end(boolean committed) {
    List<UpdateLock> done = new ArrayList<>(0);
    written.forEach(locks -> locks.writeEnded(done));
    for (Read read : locked) {
      ReadLocks locks = Objects.requireNonNull(read.locks());
      if (block != null
          && read.scope.isInTransactionOf(block)
          && locks.site.usage().reach() == Reach.TRANSACTION) {
        locks.noMoreWrites(done);
      }
    }
    tracker.locks.end(writes, committed, done);
    List<Dependency> lost =
        committed && !dependencies.isEmpty()
            ? dependencies.stream().filter(Dependency::isLost).toList()
            : List.of();
    writes.clear();
    unlistedTables.clear();
    dependencies.clear();
    savepoints.clear();
    written.clear();
    lockingReads.clear();
    block = null;
    return lost;
  }

  /** The connection has gone back to its pool, or has been closed. */
  synchronized void endBorrow() {
    List<UpdateLock> done = new ArrayList<>(0);
    for (Read read : locked) {
      ReadLocks locks = Objects.requireNonNull(read.locks());
      if (locks.site.usage().reach() != Reach.THREAD) {
        locks.noMoreWrites(done);
      }
    }
    locked.clear();
    autocommit.borrow().end();
    autocommit = new Scope(new Scope.Borrow(), null);
    tracker.locks.end(List.of(), false, done);
  }
}
