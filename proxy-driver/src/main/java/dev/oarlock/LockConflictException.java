package dev.oarlock;

import java.sql.SQLException;

/**
 * A lock could not be had because of another connection: it was refused or timed out (SQLState
 * 55P03), or waiting would have been a deadlock (40P01). The message names the table, the record
 * and the holder, and {@link #getErrorCode} gives the number that {@code oarlock.error_codes}
 * chooses.
 *
 * <p>From a batch, it is the cause of a {@link java.sql.BatchUpdateException}. A conflict that is
 * left to PostgreSQL comes as pgjdbc's exception, with the same SQLState.
 */
public final class LockConflictException extends SQLException {
  private static final long serialVersionUID = 1L;

  /** Creates one, as a test of an application's error handling may want to. */
  public LockConflictException(String message, String sqlState, int errorCode) {
    super(message, sqlState, errorCode);
  }
}
