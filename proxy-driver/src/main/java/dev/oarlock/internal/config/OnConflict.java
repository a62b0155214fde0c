package dev.oarlock.internal.config;

/** What a statement does when it meets another connection's lock. */
public enum OnConflict {
  /** Queue for the lock. */
  WAIT,
  /** Throw at once. */
  FAIL
}
