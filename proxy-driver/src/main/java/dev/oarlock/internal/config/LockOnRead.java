package dev.oarlock.internal.config;

/** Whether a plain SELECT locks the record that its cursor is on. */
public enum LockOnRead {
  /** Reads lock no records. */
  OFF,
  /** Reads take the record's write lock if it is free, and otherwise may not save the record. */
  TRY,
  /** Reads take the record's write lock, and queue for it if need be. */
  WAIT
}
