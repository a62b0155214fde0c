package dev.oarlock.internal.lock;

import org.jspecify.annotations.Nullable;

/** Names a record within its table. Immutable, with value equality; its string is for users. */
public interface RecordId {
  /** Names records by integers. */
  interface Numbering {
    RecordId record(long number);
  }

  /**
   * The way of naming records that this name belongs to. Names from unequal spaces cannot be
   * compared, so they are taken to conflict.
   */
  Object space();

  /** The same for equal names: the key itself if it has a {@link #numbering}, else a hash. */
  default long number() {
    return hashCode();
  }

  /** What makes this name anew from its {@link #number}, so that a grant need not keep it. */
  default @Nullable Numbering numbering() {
    return null;
  }
}
