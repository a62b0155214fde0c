package dev.oarlock;

/**
 * A row of {@code SHOW LOCKED SET}. Only Oarlock implements this interface, and it may gain
 * methods.
 */
public interface SkippedRecord {
  /** The table, as {@code schema.table}. */
  String tableName();

  /** The record's key as text. */
  String record();
}
