package dev.oarlock.compat.soak;

/** The ways in which a transfer keeps others off its accounts. */
enum Style {
  /** LOCK RECORD, then read and write. */
  RECORD_LOCKS,
  /** A read lock, the read, a promotion, the write. */
  PROMOTED_LOCKS,
  FILE_LOCK,
  LOCK_TABLE,
  FOR_UPDATE,
  /** A plain SELECT under lock_on_read. */
  LOADED,
  REREAD,
  /** An updatable result set. */
  EDITED,
  /** Reads through a join under lost_updates=strict, on a connection that it then gives back. */
  BORROWED,
  /** Adds to the balance and asks for no lock. It is the write that others' locks must stop. */
  UNLOCKED,
  /** The same inside a function, whose rows cannot be known. */
  ROUTINE;

  boolean locksWholeTable() {
    return this == FILE_LOCK || this == LOCK_TABLE;
  }

  /** Whether a profile makes it safe. Under on_conflict=wait, an edit takes no lock of its own. */
  boolean suits(String profile) {
    return this != EDITED || profile.equals("advantage");
  }
}
