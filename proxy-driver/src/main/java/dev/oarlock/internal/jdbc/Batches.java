package dev.oarlock.internal.jdbc;

import dev.oarlock.LockConflictException;
import dev.oarlock.internal.error.Fault;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;

/** What plain and prepared batches have in common. */
final class Batches {
  /** Runs one entry of a batch, and returns its count. */
  @FunctionalInterface
  interface EntryRunner {
    long run(int entry) throws SQLException;
  }

  private Batches() {}

  /**
   * Runs a batch that has some of Oarlock's own statements, which the driver cannot send as one.
   */
  static long[] oneByOne(int size, EntryRunner runner) throws SQLException {
    long[] counts = new long[size];
    Arrays.fill(counts, Statement.EXECUTE_FAILED);
    for (int i = 0; i < size; i++) {
      try {
        counts[i] = runner.run(i);
      } catch (SQLException e) {
        throw failure(e, counts);
      }
    }
    return counts;
  }

  /** Gives a conflict the form that callers expect of a batch's error. */
  static SQLException refused(SQLException cause, int size) {
    boolean isLostUpdate =
        Fault.LOST_UPDATE.sqlState().equals(cause.getSQLState())
            && !(cause instanceof BatchUpdateException);
    if (!(cause instanceof LockConflictException) && !isLostUpdate) {
      return cause;
    }
    long[] counts = new long[size];
    Arrays.fill(counts, Statement.EXECUTE_FAILED);
    return failure(cause, counts);
  }

  private static SQLException failure(SQLException cause, long[] counts) {
    SQLException failure =
        new BatchUpdateException(
            cause.getMessage(), cause.getSQLState(), cause.getErrorCode(), counts, cause);
    failure.setNextException(cause);
    return failure;
  }

  static int[] narrow(long[] counts) {
    int[] narrow = new int[counts.length];
    Arrays.setAll(
        narrow, i -> counts[i] > Integer.MAX_VALUE ? Statement.SUCCESS_NO_INFO : (int) counts[i]);
    return narrow;
  }
}
