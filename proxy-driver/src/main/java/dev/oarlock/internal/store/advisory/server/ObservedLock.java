package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import java.util.Objects;

/**
 * A claim that a party holds or wants, as a look shows it.
 *
 * @param table the table that the party's marks name, which may be {@link LockTag#EVERY_TABLE}
 * @param claim its record, if any, is a {@link EncodedRecordId}
 * @param mark the mark that it goes by, which for a record is that of its intent
 * @param newKeys whether it may be on rows that nobody else can see yet
 */
public record ObservedLock(
    BackendLocks party, long table, Phase phase, Claim claim, LockTag mark, boolean newKeys) {
  /** Whether it is DDL that may make the plan of a write out of date. */
  public boolean isMigration() {
    return newKeys && claim.mode().isStrong();
  }

  /** Whether it is a key that a statement has named, which may have matched no row. */
  public boolean isStandardRecord() {
    return claim.record() != null
        && !mark.isForLater()
        && (phase == Phase.RUNNING || phase == Phase.KEPT);
  }

  public long code() {
    return ((EncodedRecordId) Objects.requireNonNull(claim.record())).code();
  }
}
