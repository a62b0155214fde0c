package dev.oarlock;

import org.jspecify.annotations.Nullable;

/**
 * The row of {@code SHOW FILE}. Only Oarlock implements this interface, and it may gain methods.
 */
public interface FileState {
  /** The table, as {@code schema.table}. */
  String tableName();

  /** Whether the table is read-only for this connection. */
  boolean readOnly();

  /** The current record's key as text, or null if there is none. */
  @Nullable String currentRecord();

  /** Whether the current record was loaded without its lock, and so cannot be saved or deleted. */
  boolean locked();
}
