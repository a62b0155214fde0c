package dev.oarlock.internal.lock;

import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A claim that is held. Its mutable fields are guarded by its table's latch. */
public final class Grant extends Stake implements Held {
  @Nullable Grant previousOfOwner;
  @Nullable Grant nextOfOwner;
  @Nullable Grant nextOnRecord;
  boolean released;

  /** Granted here, while the server has yet to agree. */
  boolean tentative;

  /** Written once, before the grant is handed to its owner. */
  Set<RecordId> avoided = Set.of();

  private Set<LockOwner> passedBy = Set.of();

  Grant(TableLocks table, LockOwner owner, Claim claim) {
    super(table, owner, claim);
  }

  @Override
  public void release() {
    table.release(this);
  }

  @Override
  public Grant derive(LockOwner heir, Claim derived) {
    return table.grantOutright(heir, derived);
  }

  @Override
  public Set<RecordId> avoided() {
    return avoided;
  }

  /** Sets the records to leave alone, where their locks are kept outside this lock manager. */
  public void avoid(Set<RecordId> records) {
    avoided = records;
  }

  /** Whether others have standard locks for which the server may hold this one's statement up. */
  public boolean isContested() {
    return table.isContested(this);
  }

  /**
   * Says that the server has yet to grant this table lock. Until {@link #confirm}, it lets through
   * the owners that the server may be waiting for, who could otherwise never finish.
   */
  public void suspend() {
    table.setTentative(this, true);
  }

  /** Waits for the own locks that were let through since {@link #suspend}, and ends that state. */
  public void confirm(Terms terms) throws LockRefusedException {
    Grant second = table.acquire(owner, Claim.onTable(Claim.Kind.STANDARD, claim.mode()), terms);
    table.setTentative(this, false);
    second.release();
  }

  @Override
  boolean isBrief() {
    return claim.scope().isRunning() || (tentative && claim.record() != null);
  }

  /** Notes that the owner has locked a record that this grant does not know to avoid. */
  void notePassedBy(LockOwner locker) {
    if (claim.scope() == Claim.Scope.NEW_RECORDS && !passedBy.contains(locker)) {
      passedBy = new HashSet<>(passedBy);
      passedBy.add(locker);
    }
  }

  /** Whether this is in the way of another owner's claim. */
  boolean blocks(LockOwner asker, Claim asked) {
    if (asked.scope().mayRemoveKeys() && passedBy.contains(asker)) {
      return true;
    }
    if (asker == owner || !asked.conflictsWith(claim)) {
      return false;
    }
    if (asked.conflictsOnTable(claim)) {
      return !(tentative && claim.scope().isWholeTable() && asker.mayHoldOutsideLocks());
    }
    return asked.record() == null || !avoided.contains(asked.record());
  }
}
