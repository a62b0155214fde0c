package dev.oarlock.internal.lock;

import org.jspecify.annotations.Nullable;

/**
 * A way round a table's latch, so that owners on different records write to no common memory.
 *
 * <p>It is open only while the table is calm: nobody waits, and nothing is held that could be in
 * the way of a {@linkplain Claim#isNarrow narrow} claim other than on its very record. Such a claim
 * then needs just its owner's {@link OwnerGrants} and one slot of the {@link RecordIndex}. Whoever
 * takes the latch closes the bypass and waits for those in it, so the rest of the lock manager
 * never sees it. Closing visits every owner's grants, and so the bypass reopens only once that has
 * been paid for.
 *
 * <p>The methods that try are thread-safe. The rest needs the latch.
 */
final class LatchBypass {
  /** The calm steps for each owner that it takes to open the bypass. */
  static final int USUAL_REOPEN_AFTER = 16;

  static final int NEVER_OPEN = -1;

  private final GrantSet grants;
  private final int reopenAfter;
  private volatile boolean open;
  private long calmSteps;

  LatchBypass(GrantSet grants, int reopenAfter) {
    this.grants = grants;
    this.reopenAfter = reopenAfter;
  }

  /** Null says nothing about the claim: the caller has to take the latch and ask again. */
  @Nullable Grant tryGrant(LockOwner owner, Claim claim) {
    OwnerGrants ownerGrants = open && claim.isNarrow() ? grantsHeldBy(owner) : null;
    if (ownerGrants == null || !tryEnter(ownerGrants)) {
      return null;
    }
    try {
      return owner.isEvicted() ? null : grants.tryAdd(ownerGrants, claim);
    } finally {
      ownerGrants.leave();
    }
  }

  private @Nullable OwnerGrants grantsHeldBy(LockOwner owner) {
    OwnerGrants ownerGrants = owner.lastOwnerGrants;
    if (ownerGrants == null || ownerGrants.table.bypass != this) {
      ownerGrants = grants.grantsHeldBy(owner);
      owner.lastOwnerGrants = ownerGrants;
    }
    return ownerGrants;
  }

  boolean tryRelease(Grant grant) {
    if (!tryEnter(grant.ownerGrants)) {
      return false;
    }
    try {
      return grant.released || grants.tryRemove(grant);
    } finally {
      grant.ownerGrants.leave();
    }
  }

  /** If it returns true, the bypass stays open until {@link OwnerGrants#leave}. */
  boolean tryEnter(OwnerGrants ownerGrants) {
    if (!open || !ownerGrants.tryEnter()) {
      return false;
    }
    if (open) {
      return true;
    }
    ownerGrants.leave();
    return false;
  }

  /**
   * Either a thread that enters its {@link OwnerGrants} sees the bypass closed, or it is seen to be
   * inside.
   */
  void close() {
    if (open) {
      open = false;
      calmSteps = 0;
      grants.allOwnerGrants().forEach(OwnerGrants::awaitLeft);
      grants.recount();
    }
  }

  /** Notes a step that was taken under the latch. The latch must be let go next. */
  void step(boolean nobodyWaits) {
    calmSteps = nobodyWaits && grants.areCalm() ? calmSteps + 1 : 0;
    if (reopenAfter != NEVER_OPEN
        && calmSteps > (long) reopenAfter * grants.allOwnerGrants().size()) {
      open = true;
    }
  }

  boolean isOpen() {
    return open;
  }
}
