package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.site.Site;
import dev.oarlock.internal.site.Tally;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The lock of one read at a site. The latch of {@link UpdateLocks} guards its state. */
public final class UpdateLock {
  final Worker worker;
  final long connection;
  final Extent extent;
  final Site site;
  final Tally tally;
  final long timeoutNanos;

  /** Whether its thread has the lock of the site's group too. */
  final boolean isGrouped;

  private long grantedNanos;
  private RemoteLocks.@Nullable Held remote;
  private volatile boolean held;
  private volatile boolean leftBehind;
  private volatile boolean starved;

  public UpdateLock(
      Worker worker,
      long connection,
      Extent extent,
      Site site,
      Tally tally,
      Duration timeout,
      boolean isGrouped) {
    this.worker = worker;
    this.connection = connection;
    this.extent = extent;
    this.site = site;
    this.tally = tally;
    this.timeoutNanos = timeout.toNanos();
    this.isGrouped = isGrouped;
  }

  public boolean isHeld() {
    return held;
  }

  void granted(long nowNanos) {
    grantedNanos = nowNanos;
    held = true;
  }

  long grantedNanos() {
    return grantedNanos;
  }

  /** What stands for it in other JVMs, if anything. */
  RemoteLocks.@Nullable Held remote() {
    return remote;
  }

  void heldRemotely(RemoteLocks.Held locks) {
    remote = locks;
  }

  void released() {
    held = false;
    remote = null;
  }

  /** Whether it was released because its thread was seen to have left the site's method. */
  public boolean wasLeftBehind() {
    return leftBehind;
  }

  void leftBehind() {
    leftBehind = true;
  }

  /** Whether it was broken because waiters had all the connections of its thread's pool. */
  public boolean wasStarved() {
    return starved;
  }

  void starved() {
    starved = true;
  }
}
