package dev.oarlock;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A row of {@code SHOW LOCKS}. Only Oarlock implements this interface, and it may gain methods. */
public interface LockInfo {
  /** The table, as {@code schema.table}. */
  String tableName();

  /** The record's key as text, or null for the table itself. */
  @Nullable String record();

  /** The mode, such as {@code WRITE} or {@code INTENT READ}. */
  String mode();

  /** Whether the connection is still waiting for the lock. */
  boolean waiting();

  /** The pid of the connection's backend; 0 for a prepared transaction. */
  int process();

  /** The connection's {@code ApplicationName}. */
  String application();

  /** When the lock was granted, or the wait began; null for a lock that another JVM holds. */
  @Nullable Instant since();

  /**
   * The processes that a waiting connection waits for. For a lock that is held, those that its
   * holder waits for inside PostgreSQL.
   */
  List<Integer> blockedBy();

  /** The statement that asked for the lock; null for another JVM's, if that is not known. */
  @Nullable String statement();
}
