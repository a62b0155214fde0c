package dev.oarlock.internal.updatelock;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A read that wants its update lock, or a statement that wants to write. Guarded by the latch. */
final class Request {
  final Worker worker;
  final Thread thread = Thread.currentThread();
  final @Nullable UpdateLock lock;
  final List<Write> writes;
  final long sinceNanos = System.nanoTime();
  private volatile boolean isDecided;

  Request(Worker worker, @Nullable UpdateLock lock, List<Write> writes) {
    this.worker = worker;
    this.lock = lock;
    this.writes = writes;
  }

  boolean isDecided() {
    return isDecided;
  }

  void decide() {
    isDecided = true;
  }

  boolean conflictsWith(UpdateLock other) {
    if (other.worker == worker) {
      return false;
    }
    if (lock != null) {
      return lock.extent.conflictsWith(other.extent);
    }
    for (Write write : writes) {
      if (other.extent.conflictsWith(write)) {
        return true;
      }
    }
    return false;
  }

  /** Writes never wait for each other here. That is the server's business. */
  boolean conflictsWith(Request earlier) {
    return earlier.lock != null
        ? conflictsWith(earlier.lock)
        : lock != null && earlier.conflictsWith(lock);
  }
}
