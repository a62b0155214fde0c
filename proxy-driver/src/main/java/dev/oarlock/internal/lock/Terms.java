package dev.oarlock.internal.lock;

/**
 * How a request may wait, and whom it can ask about the world outside the lock manager.
 *
 * @param timeoutNanos 0 for no wait, or {@link #FOREVER}
 */
public record Terms(long timeoutNanos, Cancellation cancellation, RowProbe probe, Watch watch) {
  public static final long FOREVER = Long.MAX_VALUE;

  public boolean noWait() {
    return timeoutNanos == 0;
  }
}
