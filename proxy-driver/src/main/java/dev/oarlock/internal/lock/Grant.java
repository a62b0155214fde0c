package dev.oarlock.internal.lock;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A claim that is held. Its mutable fields are guarded like the rest of its table's locks. */
public abstract sealed class Grant extends LockEntry implements Held
    permits RecordGrant, TableGrant {
  final OwnerGrants ownerGrants;
  @Nullable Grant previousOfOwner;
  @Nullable Grant nextOfOwner;
  boolean released;

  /** Granted here, while the server has yet to agree. */
  boolean tentative;

  Grant(OwnerGrants ownerGrants) {
    super(ownerGrants.owner, ownerGrants.owner.clockMillis());
    this.ownerGrants = ownerGrants;
  }

  static Grant of(OwnerGrants ownerGrants, Claim claim) {
    RecordId record = claim.record();
    return record == null
        ? new TableGrant(ownerGrants, claim)
        : new RecordGrant(ownerGrants, claim, record);
  }

  @Override
  public final TableLocks table() {
    return ownerGrants.table;
  }

  @Override
  public final LockOwner owner() {
    return ownerGrants.owner;
  }

  @Override
  public final void release() {
    table().release(this);
  }

  /** Releases the last first, since that is at the head of its chain in the index. */
  public static void releaseAll(List<Grant> grants) {
    for (int i = grants.size() - 1; i >= 0; i--) {
      grants.get(i).release();
    }
  }

  @Override
  public final Grant derive(LockOwner child, Claim derived) {
    Grant grant = table().grantOutright(child, derived);
    grant.backdate(sinceMillis(), activity());
    return grant;
  }

  @Override
  public final Grant copy() {
    return derive(owner(), claim());
  }

  /** Sets the records that a claim on unlocked or new records must leave alone. */
  public abstract void avoid(Set<RecordId> records);

  /** Whether others have mirrored locks for which the server may hold this one's statement up. */
  public final boolean isContested() {
    return table().isContested(this);
  }

  /**
   * Says that the server has yet to grant this table lock. Until {@link #confirm}, it lets through
   * the owners that the server may be waiting for, who could otherwise never finish.
   */
  public final void suspend() {
    table().setTentative(this, true);
  }

  /**
   * Waits for the application locks that were let through since {@link #suspend}, and ends that
   * state.
   */
  public final void confirm(WaitOptions options) throws LockRefusedException {
    Grant second =
        table().acquire(owner(), Claim.onTable(Claim.Kind.MIRRORED, claim().mode()), options);
    table().setTentative(this, false);
    second.release();
  }

  /** Whether this is in the way of another owner's claim. */
  abstract boolean blocks(LockOwner asker, Claim asked);
}
