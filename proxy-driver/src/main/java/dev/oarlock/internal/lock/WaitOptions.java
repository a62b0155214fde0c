package dev.oarlock.internal.lock;

import java.util.List;

/**
 * How a request may wait, and whom it can ask about the world outside the lock manager.
 *
 * @param timeoutNanos 0 for no wait, or {@link #FOREVER}
 */
public record WaitOptions(
    long timeoutNanos, Cancellation cancellation, RowProbe probe, Watch watch) {
  public static final long FOREVER = Long.MAX_VALUE;

  /** For a lock manager with one owner, where nothing can be in the way. */
  public static final WaitOptions UNCONTESTED =
      new WaitOptions(
          0, new Cancellation(), (table, claim, suspects) -> List.of(), waiter -> FOREVER);

  public boolean noWait() {
    return timeoutNanos == 0;
  }
}
