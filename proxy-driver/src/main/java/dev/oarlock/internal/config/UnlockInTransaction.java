package dev.oarlock.internal.config;

/** What an unlock does inside a transaction. */
public enum UnlockInTransaction {
  /** It takes effect at once, unless the transaction has changed the record or table. */
  IF_UNCHANGED,
  /** It takes effect when the transaction ends. */
  DEFERRED
}
