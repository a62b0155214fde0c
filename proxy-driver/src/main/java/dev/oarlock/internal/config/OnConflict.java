package dev.oarlock.internal.config;

/** What a statement does when it meets another connection's lock. */
public enum OnConflict {
  /** Queue for the lock. */
  WAIT,
  /** Throw at once. */
  FAIL,
  /** Pass over locked records in an UPDATE or DELETE, and otherwise throw at once. */
  SKIP
}
