package dev.oarlock.internal.lock;

import java.util.Set;

/** A lock that has been granted, on one table or on all. Thread-safe. */
public interface Held {
  Claim claim();

  /** Gives the lock up. Does nothing the second time. */
  void release();

  /**
   * Grants a further claim in the same place without looking for conflicts. It is for what a
   * statement leaves behind, so this lock must already keep out all that the new one does.
   */
  Held derive(LockOwner owner, Claim claim);

  LockOwner owner();

  /** The same claim once more, to be released by itself. */
  default Held copy() {
    return derive(owner(), claim());
  }

  /** The records that a claim on unlocked or new records must leave alone. */
  Set<RecordId> avoided();
}
