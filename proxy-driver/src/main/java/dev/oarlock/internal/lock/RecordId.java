package dev.oarlock.internal.lock;

/** Names a record within its table. Immutable, with value equality; its string is for users. */
public interface RecordId {
  /**
   * The way of naming records that this name belongs to. Names from unequal spaces cannot be
   * compared, so they are taken to conflict.
   */
  Object space();
}
