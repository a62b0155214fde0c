package dev.oarlock.internal.lock;

/** Keeps an eye on a wait that is not over at once. It runs in the waiting thread. */
@FunctionalInterface
public interface Watch {
  /**
   * Looks around, and may end the wait through its {@link Cancellation}.
   *
   * @return the nanoseconds until the next look, or {@link WaitOptions#FOREVER}
   */
  long look(Waiter waiter);
}
