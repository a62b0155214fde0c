package dev.oarlock.internal.lock;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Lets any thread end the waits of one operation. Thread-safe; a cancellation is for good. */
public final class Cancellation {
  private volatile boolean cancelled;
  private volatile @Nullable Thread waiting;

  public void cancel() {
    cancelled = true;
    LockSupport.unpark(waiting);
  }

  public boolean isCancelled() {
    return cancelled;
  }

  /** Names the thread to unpark on a cancellation. */
  public void setWaiting(@Nullable Thread thread) {
    waiting = thread;
  }
}
