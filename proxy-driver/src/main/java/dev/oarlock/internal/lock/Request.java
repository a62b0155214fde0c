package dev.oarlock.internal.lock;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A claim in a table's queue. It is changed under the table's latch; its thread reads the outcome
 * without.
 */
final class Request extends LockEntry {
  final TableLocks table;
  final LockOwner owner;
  final Claim claim;
  final Thread thread = Thread.currentThread();
  final long enqueuedNanos = System.nanoTime();
  final boolean noWait;

  /** Grants on unlisted records that include this one. The wait is over when one of them goes. */
  final List<Grant> behind;

  /** Whether only one of those is really in the way. */
  final boolean behindIsGuess;

  /** Earlier requests that it overtakes, because waiting its turn would be a deadlock. */
  final Set<Request> overtakes = new HashSet<>();

  /** Whether it strengthens a lock that its owner has. Then it waits for holders only. */
  boolean promotion;

  volatile @Nullable Grant grant;
  volatile @Nullable LockRefusedException refusal;

  Request(TableLocks table, LockOwner owner, Claim claim, boolean noWait, RowProbe.Finding behind) {
    super(owner, System.currentTimeMillis());
    this.table = table;
    this.owner = owner;
    this.claim = claim;
    this.noWait = noWait;
    this.behind = behind.holders();
    this.behindIsGuess = behind.isGuess();
  }

  @Override
  public TableLocks table() {
    return table;
  }

  @Override
  public LockOwner owner() {
    return owner;
  }

  @Override
  public Claim claim() {
    return claim;
  }

  /** Whether it has had its turn in the queue before. */
  boolean goesAhead() {
    return promotion || !behind.isEmpty();
  }

  /** Whether the blocker may turn out to be none. */
  boolean onlySuspects(LockEntry blocker) {
    return behindIsGuess && behind.contains(blocker);
  }

  boolean isPending() {
    return grant == null && refusal == null;
  }

  @Override
  boolean isBrief() {
    return noWait;
  }
}
