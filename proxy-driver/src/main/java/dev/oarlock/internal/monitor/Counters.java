package dev.oarlock.internal.monitor;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;

/** What has happened on one table. Thread-safe, and threads that count do not meet. */
final class Counters {
  final LongAdder grants = new LongAdder();
  final LongAdder waits = new LongAdder();
  final LongAdder waitNanos = new LongAdder();
  final LongAdder refusals = new LongAdder();
  final LongAdder timeouts = new LongAdder();
  final LongAdder deadlocks = new LongAdder();
  final LongAdder skippedRecords = new LongAdder();
  final LongAdder wideStatements = new LongAdder();

  TableStatistics statistics() {
    return new TableStatistics(
        grants.sum(),
        waits.sum(),
        TimeUnit.NANOSECONDS.toMillis(waitNanos.sum()),
        refusals.sum(),
        timeouts.sum(),
        deadlocks.sum(),
        skippedRecords.sum(),
        wideStatements.sum());
  }
}
