package dev.oarlock.internal.advisory;

import dev.oarlock.internal.lock.Cancellation;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.lock.Terms;
import dev.oarlock.internal.postgres.ServerTimeouts;
import java.util.List;

/**
 * How a request may wait.
 *
 * @param timeoutNanos 0 for no wait, or {@link Terms#FOREVER}
 */
public record Patience(long timeoutNanos, Cancellation cancellation, Vigil vigil) {
  /** Is told of a wait ahead of each stretch of it, and may end it through its cancellation. */
  @FunctionalInterface
  public interface Vigil {
    /** Returns how much longer the server's timeouts let it last, or {@link Terms#FOREVER}. */
    long keep(List<Stake> obstacles, ServerTimeouts timeouts, long waitedNanos);
  }

  boolean noWait() {
    return timeoutNanos == 0;
  }
}
