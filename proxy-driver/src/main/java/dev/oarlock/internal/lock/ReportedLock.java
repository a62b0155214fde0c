package dev.oarlock.internal.lock;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A lock or a request that is kept outside this lock manager, as it was seen once. Immutable. */
public final class ReportedLock extends LockEntry {
  private final TableLocks table;
  private final LockOwner owner;
  private final Claim claim;
  private final boolean waiting;
  private final @Nullable Instant since;
  private final String activity;

  public ReportedLock(
      TableLocks table,
      LockOwner owner,
      Claim claim,
      boolean waiting,
      @Nullable Instant since,
      String activity) {
    super(owner, 0);
    this.table = table;
    this.owner = owner;
    this.claim = claim;
    this.waiting = waiting;
    this.since = since;
    this.activity = activity;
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

  @Override
  public boolean isWaiting() {
    return waiting;
  }

  @Override
  public @Nullable Instant since() {
    return since;
  }

  @Override
  public String activity() {
    return activity;
  }

  @Override
  boolean isBrief() {
    return false;
  }
}
