package dev.oarlock.internal.updatelock;

import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * What may end a statement's wait for update locks, and who is told of the wait.
 *
 * @param timeoutNanos the statement's own {@code update_lock_timeout}
 * @param isOver whether it has to stop waiting, since it is cancelled or short of time
 * @param repeat runs a step of the wait until that returns false, and lets the connection serve
 *     other threads meanwhile
 */
public record WaitLimits(
    long timeoutNanos, BooleanSupplier isOver, Consumer<BooleanSupplier> repeat) {
  /** No one holder delays a waiter for more than so many timeouts. */
  static final int MOST_TIMEOUTS = 10;
}
