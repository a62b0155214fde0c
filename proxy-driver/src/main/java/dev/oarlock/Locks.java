package dev.oarlock;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;

/**
 * The table and record locks of one connection, from {@code connection.unwrap(Locks.class)}.
 *
 * <pre>{@code
 * try (HeldLock lock = locks.lockRecord("customer", 42)) {
 *   // read, think, write, in as many transactions as you like
 * }
 * }</pre>
 *
 * <p>Each method does what the statement of the same name does. A table is named as in SQL, so
 * {@code "north.\"Order\""} works. An instance is immutable, and as thread-safe as its connection.
 * Only Oarlock implements this interface, and it may gain methods.
 */
public interface Locks {

  /** Returns a view that takes shared locks, where this one takes exclusive ones. */
  Locks forRead();

  /** Returns a view that fails at once on a conflict. */
  Locks noWait();

  /** Returns a view that waits this long on a conflict, whatever the connection's settings say. */
  Locks waitAtMost(Duration timeout);

  /**
   * Locks a record, which need not exist, until it is unlocked.
   *
   * @param key a value for each key column, in the key's order
   * @throws LockConflictException if the lock cannot be had
   */
  HeldLock lockRecord(String table, Object... key) throws SQLException;

  /**
   * Locks a whole table until it is unlocked. Others can still read it.
   *
   * @throws LockConflictException if the lock cannot be had
   */
  HeldLock lockFile(String table) throws SQLException;

  /** Unlocks a record. Does nothing if this connection has not locked it. */
  void unlockRecord(String table, Object... key) throws SQLException;

  /** Unlocks a table. Does nothing if this connection has not locked it. */
  void unlockFile(String table) throws SQLException;

  /** Unlocks everything that this connection has locked, except what its transaction holds. */
  void unlockAll() throws SQLException;

  /** Lists the locks that are held or awaited in this database, by any connection. */
  List<LockInfo> list() throws SQLException;

  /** Lists who holds a record. The list is empty if the record is free. */
  List<LockHolder> lockedBy(String table, Object... key) throws SQLException;
}
