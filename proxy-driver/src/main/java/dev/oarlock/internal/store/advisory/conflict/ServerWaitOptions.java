package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.lock.Cancellation;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.postgres.ServerTimeouts;
import java.util.List;

/**
 * How a request may wait.
 *
 * @param timeoutNanos 0 for no wait, or {@link WaitOptions#FOREVER}
 */
public record ServerWaitOptions(
    long timeoutNanos, Cancellation cancellation, WaitListener listener) {
  /** Is told of a wait ahead of each step of it, and may end it through its cancellation. */
  @FunctionalInterface
  public interface WaitListener {
    /**
     * Returns how much longer the server's timeouts let it last, or {@link WaitOptions#FOREVER}.
     */
    long keep(List<LockEntry> obstacles, ServerTimeouts timeouts, long waitedNanos);
  }

  boolean noWait() {
    return timeoutNanos == 0;
  }
}
