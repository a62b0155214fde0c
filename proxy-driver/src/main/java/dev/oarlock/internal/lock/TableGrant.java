package dev.oarlock.internal.lock;

import java.util.HashSet;
import java.util.Set;

/** A grant on a whole table, or on records of it that are not named. */
final class TableGrant extends Grant {
  private final Claim claim;

  /** Written before the grant is handed to its owner. */
  private Set<RecordId> avoided = Set.of();

  private Set<LockOwner> passedBy = Set.of();

  TableGrant(OwnerGrants ownerGrants, Claim claim) {
    super(ownerGrants);
    this.claim = claim;
  }

  @Override
  public Claim claim() {
    return claim;
  }

  @Override
  public Set<RecordId> avoided() {
    return avoided;
  }

  @Override
  public void avoid(Set<RecordId> records) {
    avoided = records;
  }

  @Override
  boolean isBrief() {
    return claim.scope().isRunning();
  }

  /** Notes that the owner has locked a record that this grant does not know to avoid. */
  void notePassedBy(LockOwner overtaker) {
    if (claim.scope() == Claim.Scope.NEW_RECORDS && !passedBy.contains(overtaker)) {
      passedBy = new HashSet<>(passedBy);
      passedBy.add(overtaker);
    }
  }

  @Override
  boolean blocks(LockOwner asker, Claim asked) {
    if (asked.scope().mayRemoveKeys() && passedBy.contains(asker)) {
      return true;
    }
    if (asker.sharesLocksWith(owner()) || !asked.conflictsWith(claim)) {
      return false;
    }
    if (asked.conflictsOnTable(claim)) {
      return !(tentative && claim.scope().isWholeTable() && asker.mayHoldOutsideLocks());
    }
    return asked.record() == null || !avoided.contains(asked.record());
  }
}
