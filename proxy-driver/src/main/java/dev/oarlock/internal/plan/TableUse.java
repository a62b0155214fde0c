package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.lock.Claim;

/**
 * A lock that a statement needs on a whole table.
 *
 * @param reason in words for a user
 */
public record TableUse(Relation table, Claim claim, Purpose purpose, String reason) {

  /** What the lock is for, which decides how long it lasts. */
  public enum Purpose {
    /** It lasts while the statement executes. */
    READING,
    /** It lasts until the transaction ends. */
    CHANGING,
    /** The same, for a statement that does away with all rows. */
    EMPTYING,
    /** The same, and it is the whole point of the statement. */
    LOCK_TABLE
  }
}
