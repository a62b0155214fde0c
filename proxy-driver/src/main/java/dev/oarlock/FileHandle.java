package dev.oarlock;

import java.sql.SQLException;

/**
 * A handle from {@link Locks#openFile}, for try-with-resources. One connection's handles on one
 * table are co-files, and their {@link Mode} says how they treat each other's record locks.
 *
 * <p>It locks as the view that opened it does. For anything else, give its {@link #name} to {@link
 * Locks} in place of a table's. Only Oarlock implements this interface, and it may gain methods.
 */
public interface FileHandle extends AutoCloseable {

  /** How co-files treat each other's record locks. */
  enum Mode {
    /** They share a lock. The first to take it frees it for all, the others just for themselves. */
    NODIFUSR,
    /** They conflict as two connections would. */
    DIFUSR,
    /** They share a lock, and any that asked for it frees it. */
    SAMUSR_M,
    /** They share a lock, and any of them frees it. */
    SAMUSR_1
  }

  /** The name under which {@link Locks} and Oarlock's statements know this handle. */
  String name();

  /**
   * Sets the mode, which handles opened later inherit. This must be the connection's only handle on
   * the table, and hold no locks.
   */
  void setMode(Mode mode) throws SQLException;

  /** As {@link Locks#lockRecord}, through this handle. */
  HeldLock lockRecord(Object... key) throws SQLException;

  /** As {@link Locks#unlockRecord}, through this handle. */
  void unlockRecord(Object... key) throws SQLException;

  /** As {@link Locks#lockFile}, through this handle. */
  HeldLock lockFile() throws SQLException;

  /** As {@link Locks#unlockFile}, through this handle. */
  void unlockFile() throws SQLException;

  /** Closes the handle and releases its locks. Does nothing if it is closed already. */
  @Override
  void close() throws SQLException;
}
