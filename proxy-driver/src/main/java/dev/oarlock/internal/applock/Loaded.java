package dev.oarlock.internal.applock;

import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import org.jspecify.annotations.Nullable;

/**
 * A current or stacked record.
 *
 * @param lock set only while it is {@link State#HELD}
 */
public record Loaded(TableRecord record, @Nullable Grant lock, State state) {
  /** What keeps others from the record, or the connection from saving it. */
  enum State {
    /** It has its lock, or is in a temporary table and needs none. */
    HELD,
    /** It has no lock of its own, but the open transaction has changed it. */
    HELD_BY_TRANSACTION,
    UNLOADED,
    /** Somebody else had it, or may have had it since it was read. */
    BUSY,
    /** It was loaded from a read-only table, or through a read-only connection. */
    READ_ONLY
  }

  public RecordKey key() {
    return record.key();
  }

  boolean isHeld() {
    return state == State.HELD || state == State.HELD_BY_TRANSACTION;
  }

  /** Whether it may be read but not saved, as 4D uses the word. */
  public boolean locked() {
    return state == State.BUSY || state == State.READ_ONLY;
  }

  /** The same record once it is no longer held. One that is not held stays as it is. */
  Loaded released(State next) {
    return isHeld() ? new Loaded(record, null, next) : this;
  }
}
