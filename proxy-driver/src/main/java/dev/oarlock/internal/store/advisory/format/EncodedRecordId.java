package dev.oarlock.internal.store.advisory.format;

import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.RecordId;
import java.util.List;

/** A record as advisory locks name it. */
public record EncodedRecordId(long code, int keySpace) implements RecordId {
  /** For an owner that uses more than one key in a table. It equals no real space. */
  public static final int MIXED_SPACES = -1;

  /** The same claim with its record, if any, in this form. */
  public static Claim of(Claim claim) {
    return claim.record() instanceof RecordKey key
        ? with(claim, new EncodedRecordId(RecordCode.of(key), RecordCode.spaceOf(key.definition())))
        : claim;
  }

  public static Claim with(Claim claim, RecordId record) {
    return Claim.onRecord(claim.kind(), record, claim.recordMode());
  }

  @Override
  public Object space() {
    return keySpace;
  }

  public boolean isHashed() {
    return RecordCode.isHashed(code);
  }

  @Override
  public String toString() {
    return RecordCode.describe(code);
  }

  /** The lock that shows which key it is under, if that is not the table's own. */
  public List<AdvisoryLock> keySpaceLocks(long table) {
    return keySpace == 0 ? List.of() : List.of(SummaryTag.KEY_SPACE.lock(0, keySpace, table));
  }
}
