package dev.oarlock.internal.lock;

import org.jspecify.annotations.Nullable;

/**
 * A way round a table's latch, so that owners on different records write to no common memory.
 *
 * <p>It is open only while the table is calm: nobody waits, and nothing is held that could be in
 * the way of a {@linkplain Claim#isNarrow narrow} claim other than on its very record. Such a claim
 * then needs just its owner's {@link OwnerGrants} and one slot of the {@link RecordIndex}. Whoever
 * takes the latch closes the lane and waits for those in it, so the rest of the lock manager never
 * sees it. Closing visits every holding, and so the lane reopens only once that has been paid for.
 *
 * <p>The methods that try are thread-safe. The rest needs the latch.
 */
final class LatchBypass {
  /** The calm steps for each holding that it takes to open the lane. */
  static final int USUAL_PATIENCE = 16;

  static final int NEVER_OPEN = -1;

  private final GrantSet grants;
  private final int patience;
  private volatile boolean open;
  private long calmSteps;

  LatchBypass(GrantSet grants, int patience) {
    this.grants = grants;
    this.patience = patience;
  }

  /** Null says nothing about the claim: the caller has to take the latch and ask again. */
  @Nullable Grant tryGrant(LockOwner owner, Claim claim) {
    OwnerGrants holding = open && claim.isNarrow() ? holdingOf(owner) : null;
    if (holding == null || !tryEnter(holding)) {
      return null;
    }
    try {
      return owner.isEvicted() ? null : grants.tryAdd(holding, claim);
    } finally {
      holding.leave();
    }
  }

  private @Nullable OwnerGrants holdingOf(LockOwner owner) {
    OwnerGrants holding = owner.lastHolding;
    if (holding == null || holding.table.lane != this) {
      holding = grants.holdingOf(owner);
      owner.lastHolding = holding;
    }
    return holding;
  }

  boolean tryRelease(Grant grant) {
    if (!tryEnter(grant.holding)) {
      return false;
    }
    try {
      return grant.released || grants.tryRemove(grant);
    } finally {
      grant.holding.leave();
    }
  }

  /** If it returns true, the lane stays open until {@link OwnerGrants#leave}. */
  boolean tryEnter(OwnerGrants holding) {
    if (!open || !holding.tryEnter()) {
      return false;
    }
    if (open) {
      return true;
    }
    holding.leave();
    return false;
  }

  /** Either a thread that enters its holding sees the lane closed, or it is seen to be inside. */
  void close() {
    if (open) {
      open = false;
      calmSteps = 0;
      grants.holdings().forEach(OwnerGrants::awaitLeft);
      grants.recount();
    }
  }

  /** Notes a step that was taken under the latch. The latch must be let go next. */
  void step(boolean nobodyWaits) {
    calmSteps = nobodyWaits && grants.areCalm() ? calmSteps + 1 : 0;
    if (patience != NEVER_OPEN && calmSteps > (long) patience * grants.holdings().size()) {
      open = true;
    }
  }

  boolean isOpen() {
    return open;
  }
}
