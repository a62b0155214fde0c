package dev.oarlock.internal.lock;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A lock or a request that is kept outside this lock manager, as it was seen once. Immutable. */
public final class Sighting extends Stake {
  private final boolean waiting;
  private final @Nullable Instant since;

  public Sighting(
      TableLocks table, LockOwner owner, Claim claim, boolean waiting, @Nullable Instant since) {
    super(table, owner, claim);
    this.waiting = waiting;
    this.since = since;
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
  boolean isBrief() {
    return false;
  }
}
