package dev.oarlock.internal.site;

/** How far from its read a write has been seen to come. */
public enum Reach {
  /** In the same transaction. */
  TRANSACTION,
  /** Before the read's connection was closed, or given back to its pool. */
  CONNECTION,
  /** Later. */
  THREAD
}
