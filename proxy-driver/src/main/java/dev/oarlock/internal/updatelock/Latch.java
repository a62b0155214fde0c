package dev.oarlock.internal.updatelock;

import java.util.concurrent.locks.ReentrantLock;

/** The latch of {@link UpdateLocks}. */
final class Latch extends ReentrantLock {
  private static final long serialVersionUID = 1L;

  boolean isAwaitedBy(long thread) {
    return getQueuedThreads().stream().anyMatch(queued -> queued.getId() == thread);
  }
}
