package dev.oarlock;

import org.jspecify.annotations.Nullable;

/**
 * A row of {@code EXPLAIN LOCKS}. Only Oarlock implements this interface, and it may gain methods.
 */
public interface PlannedLock {
  /** The table, as {@code schema.table}. */
  String tableName();

  /** The record's key as text, or null for the table itself. */
  @Nullable String record();

  /** The mode, such as {@code WRITE} or {@code INTENT READ}. */
  String mode();

  /** Why the statement needs the lock, in words for a person. */
  String reason();
}
