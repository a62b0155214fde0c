package dev.oarlock.internal.site;

import java.util.concurrent.atomic.LongAdder;

/** Counts one site's executions on one table of one database. Thread-safe. */
public final class Tally {
  private final LongAdder executions = new LongAdder();
  private final LongAdder lost = new LongAdder();
  private final LongAdder breaks = new LongAdder();
  private volatile boolean locking;

  /** Notes a read that was followed by its write, and whether the setting calls for locks. */
  public void executed(boolean underLocks) {
    executions.increment();
    if (locking != underLocks) {
      locking = underLocks;
    }
  }

  public void lost() {
    lost.increment();
  }

  void broken() {
    breaks.increment();
  }

  boolean isLocking() {
    return locking;
  }

  Counts counts() {
    return new Counts(executions.sum(), lost.sum(), breaks.sum());
  }
}
