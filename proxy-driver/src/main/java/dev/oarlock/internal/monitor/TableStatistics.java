package dev.oarlock.internal.monitor;

/** A table's counters at one time. */
public record TableStatistics(
    long grants,
    long waits,
    long waitMillis,
    long refusals,
    long timeouts,
    long deadlocks,
    long skippedRecords,
    long wideStatements) {}
