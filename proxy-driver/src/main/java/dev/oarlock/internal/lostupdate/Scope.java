package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.site.Reach;
import org.jspecify.annotations.Nullable;

/**
 * Where a statement ran.
 *
 * @param borrow stands for its connection, until that is closed or given back to its pool
 * @param transaction stands for its transaction block; null in autocommit
 */
record Scope(Borrow borrow, @Nullable Object transaction) {
  /** Thread-safe. */
  static final class Borrow {
    private volatile boolean isOver;

    void end() {
      isOver = true;
    }
  }

  boolean isInTransactionOf(Scope other) {
    return transaction != null && transaction == other.transaction;
  }

  /** How far a later statement of the same thread is from this one. */
  Reach reachTo(Scope later) {
    return isInTransactionOf(later)
        ? Reach.TRANSACTION
        : borrow.isOver ? Reach.THREAD : Reach.CONNECTION;
  }
}
