package dev.oarlock.internal.postgres;

import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** Reads pgjdbc's exceptions. */
public final class ServerErrors {
  private ServerErrors() {}

  /** The server's error behind an exception; null if the driver raised it on its own. */
  public static @Nullable SQLException in(SQLException failure) {
    for (Throwable link : failure) {
      if (link instanceof PSQLException error && error.getServerErrorMessage() != null) {
        return error;
      }
    }
    return null;
  }

  /** The message without the severity, position and context. */
  public static String primaryMessage(SQLException failure) {
    ServerErrorMessage error =
        failure instanceof PSQLException known ? known.getServerErrorMessage() : null;
    return String.valueOf(error == null ? failure.getMessage() : error.getMessage());
  }

  /** The same failure, for a batch that has since been rolled back as a whole. */
  public static BatchUpdateException withNothingDone(BatchUpdateException failure) {
    long[] counts = new long[failure.getLargeUpdateCounts().length];
    Arrays.fill(counts, Statement.EXECUTE_FAILED);
    BatchUpdateException undone =
        new BatchUpdateException(
            failure.getMessage(),
            failure.getSQLState(),
            failure.getErrorCode(),
            counts,
            failure.getCause());
    undone.setNextException(failure.getNextException());
    return undone;
  }
}
