package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import java.util.Objects;

/**
 * A claim that a backend holds or wants, as a {@link LockSnapshot} shows it.
 *
 * @param table the table that the backend's tags name, which may be {@link LockTag#EVERY_TABLE}
 * @param claim its record, if any, is an {@link EncodedRecordId}
 * @param tag the tag that it goes by, which for a record is that of its intent
 * @param newKeys whether it may be on rows that nobody else can see yet
 */
public record ObservedLock(
    BackendLocks backendLocks, long table, Phase phase, Claim claim, LockTag tag, boolean newKeys) {
  /** Whether it is DDL that may make the plan of a write out of date. */
  public boolean isMigration() {
    return newKeys && claim.mode().isStrong();
  }

  /** Whether it is a key that a statement has named, which may have matched no row. */
  public boolean isMirroredRecord() {
    return claim.record() != null
        && !tag.isForLater()
        && (phase == Phase.RUNNING || phase == Phase.KEPT);
  }

  public long code() {
    return ((EncodedRecordId) Objects.requireNonNull(claim.record())).code();
  }
}
