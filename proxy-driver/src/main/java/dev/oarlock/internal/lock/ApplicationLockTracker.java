package dev.oarlock.internal.lock;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Knows whether a database has application locks, without counting each in a place that all threads
 * share. A table is listed by its first, and stays so until somebody asks and finds none.
 * Thread-safe.
 */
final class ApplicationLockTracker {
  private final Queue<TableLocks> listed = new ConcurrentLinkedQueue<>();
  private volatile boolean everAskedFor;
  private volatile boolean everListed;

  void noteAskedFor(Claim claim) {
    if (claim.isApplicationLock() && !everAskedFor) {
      everAskedFor = true;
    }
  }

  boolean wereEverAskedFor() {
    return everAskedFor;
  }

  /** Call under the table's latch. */
  void list(TableLocks table) {
    everListed = true;
    listed.add(table);
  }

  /** Call under the table's latch. */
  void unlist(TableLocks table) {
    listed.remove(table);
  }

  boolean areHeld() {
    return everListed && areListedOnesHeld();
  }

  private boolean areListedOnesHeld() {
    for (TableLocks table = listed.peek(); table != null; table = listed.peek()) {
      if (table.hasApplicationGrantsOrUnlists()) {
        return true;
      }
    }
    return false;
  }
}
