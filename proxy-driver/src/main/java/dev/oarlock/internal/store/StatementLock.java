package dev.oarlock.internal.store;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Held;
import org.jspecify.annotations.Nullable;

/**
 * One mirrored lock of a statement that is about to run.
 *
 * @param table null for every table
 * @param lock its grant in the connection's local lock table
 * @param key set if it is on rows, and the table has a key
 * @param newKeys whether the statement may bring keys into being there
 * @param onlyLocks whether it locks rows there, and changes none
 */
public record StatementLock(
    @Nullable Relation table,
    Held lock,
    Keeping keeping,
    @Nullable KeyDefinition key,
    boolean newKeys,
    boolean onlyInserts,
    boolean onlyLocks) {

  /** For a lock that is not on rows. */
  public StatementLock(@Nullable Relation table, Held lock, Keeping keeping, boolean newKeys) {
    this(table, lock, keeping, null, newKeys, false, false);
  }

  /** What a transaction keeps of the lock once the statement is over. */
  public enum Keeping {
    NOTHING,
    /** What the server keeps. */
    AS_SERVER,
    /** The same, for DDL after which a write to the table may set other things in motion. */
    AS_MIGRATION,
    /** All of it, for work that may happen as late as the commit. */
    FOR_LATER
  }

  public Claim claim() {
    return lock.claim();
  }
}
