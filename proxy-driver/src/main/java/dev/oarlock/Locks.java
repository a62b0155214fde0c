package dev.oarlock;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * The table and record locks of one connection, from {@code connection.unwrap(Locks.class)}.
 *
 * <pre>{@code
 * try (HeldLock lock = locks.lockRecord("customer", 42)) {
 *   // read, think, write, in as many transactions as you like
 * }
 * }</pre>
 *
 * <p>Each method does what the corresponding statement does. A table is named as in SQL, so {@code
 * "north.\"Order\""} works, and so does the name of a handle. Warnings go to the connection.
 *
 * <p>An instance is immutable, and as thread-safe as its connection. Only Oarlock implements this
 * interface, and it may gain methods.
 */
public interface Locks {

  /** Returns a view whose {@link #lockRecord} and {@link #lockFile} take shared locks. */
  Locks forRead();

  /** Returns a view whose {@link #lockRecord} counts: each call then needs an unlock of its own. */
  Locks recursive();

  /** Returns a view that fails at once on a conflict. */
  Locks noWait();

  /** Returns a view that waits up to {@code lock_timeout}, whatever {@code on_conflict} says. */
  Locks waiting();

  /**
   * Returns a view that waits this long on a conflict, whatever the connection's settings say. Zero
   * is {@link #noWait}.
   *
   * @throws IllegalArgumentException if the timeout is negative
   */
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

  /**
   * Unlocks everything that this connection has locked, except what its transaction holds, and
   * unloads its records. Handles stay open.
   */
  void unlockAll() throws SQLException;

  /**
   * Opens a handle on a table. It fails at once if another connection has the table exclusively.
   */
  FileHandle openFile(String table) throws SQLException;

  /**
   * Opens a handle that keeps everybody else from opening, reading or writing the table. It fails
   * at once if another connection has a handle or a lock there.
   */
  FileHandle openFileExclusive(String table) throws SQLException;

  /** Makes a table read-only for this connection, or all tables with {@code "*"}. */
  void readOnly(String table) throws SQLException;

  /** Makes a table read/write for this connection, or all tables with {@code "*"}. */
  void readWrite(String table) throws SQLException;

  /**
   * Locks and reads a record, and makes it the table's current record in place of the last. If
   * somebody else has it, it comes {@linkplain FileState#locked locked}, unless this view says how
   * to wait or {@code lock_on_read} is {@code wait}.
   *
   * @param key none to load the current record again
   * @return empty if there is no such record
   */
  Optional<TableRow> loadRecord(String table, Object... key) throws SQLException;

  /** Gives up the lock of the current record, which stays current. */
  void unloadRecord(String table) throws SQLException;

  /** Puts the current record on the table's stack, where it keeps its lock. */
  void pushRecord(String table) throws SQLException;

  /** Makes the last record pushed the current one. Does nothing if the stack is empty. */
  void popRecord(String table) throws SQLException;

  /**
   * Takes the locks that saving a record would take, and then reads. They last until {@link
   * #unlockAll}, or to the end of the transaction if one is open.
   *
   * @return the record and then its ancestors' records, nearest first; empty if there is none
   */
  List<TableRow> reread(String table, Object... key) throws SQLException;

  /** Tells this connection's state in a table, as {@code SHOW FILE} does. */
  FileState fileState(String table) throws SQLException;

  /**
   * Lists who holds a record. The list is empty if the record is free.
   *
   * @param key none for the current record. If that has been deleted, the list has one holder,
   *     whose process is {@link LockHolder#DELETED}.
   */
  List<LockHolder> lockedBy(String table, Object... key) throws SQLException;

  /** Lists the records that the last write under {@code on_conflict=skip} passed over. */
  List<SkippedRecord> lockedSet() throws SQLException;

  /** Lists the locks that are held or awaited in this database, by any connection. */
  List<LockInfo> list() throws SQLException;

  /**
   * Lists the locks that a statement would take. It runs nothing and locks nothing.
   *
   * @param parameters a value for each {@code ?}
   */
  List<PlannedLock> explain(String sql, Object... parameters) throws SQLException;
}
