package dev.oarlock.internal.lock;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A claim of one owner on one table, held or awaited: something that can be in another's way. */
public abstract sealed class LockEntry permits Grant, Request, ReportedLock {
  // Only for reports, so a reader may see them late.
  private long sinceMillis;
  private String activity;

  LockEntry(LockOwner owner, long sinceMillis) {
    this.sinceMillis = sinceMillis;
    this.activity = owner.activity();
  }

  /** Makes it look as old as the lock that it carries on. */
  final void backdate(long millis, String askedIn) {
    sinceMillis = millis;
    activity = askedIn;
  }

  final long sinceMillis() {
    return sinceMillis;
  }

  public abstract TableLocks table();

  public abstract LockOwner owner();

  public abstract Claim claim();

  /** Null if that is known only to another process. */
  public @Nullable Instant since() {
    return Instant.ofEpochMilli(sinceMillis);
  }

  /** What the owner was doing when it asked. */
  public String activity() {
    return activity;
  }

  public boolean isWaiting() {
    return this instanceof Request;
  }

  /**
   * Whether it will soon be known if this is really in the way, so that even NOWAIT sits it out.
   */
  abstract boolean isBrief();
}
