package dev.oarlock.internal.config;

/** What the end of a transaction does to locks that have not been unlocked. */
public enum LocksAtCommit {
  KEEP,
  FREE
}
