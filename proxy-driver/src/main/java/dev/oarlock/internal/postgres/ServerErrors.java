package dev.oarlock.internal.postgres;

import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads pgjdbc's exceptions, by reflection: they may be those of any pgjdbc in the JVM. */
public final class ServerErrors {
  private ServerErrors() {}

  /** The server's error behind an exception; null if the driver raised it on its own. */
  public static @Nullable SQLException in(SQLException failure) {
    for (Throwable link : failure) {
      if (link instanceof SQLException error && serverMessage(error) != null) {
        return error;
      }
    }
    return null;
  }

  /** The message without the severity, position and context. */
  public static String primaryMessage(SQLException failure) {
    return Objects.requireNonNullElse(serverMessage(failure), String.valueOf(failure.getMessage()));
  }

  /** The server's detail; empty if there is none. */
  public static String detail(SQLException failure) {
    return Objects.requireNonNullElse(field(failure, "getDetail"), "");
  }

  private static @Nullable String serverMessage(SQLException failure) {
    return field(failure, "getMessage");
  }

  private static @Nullable String field(SQLException failure, String getter) {
    try {
      Object error = failure.getClass().getMethod("getServerErrorMessage").invoke(failure);
      return error == null ? null : (String) error.getClass().getMethod(getter).invoke(error);
    } catch (ReflectiveOperationException notTheDrivers) {
      return null;
    }
  }

  /** The same failure, for a batch that has since been rolled back as a whole. */
  public static BatchUpdateException withNothingDone(BatchUpdateException failure) {
    long[] counts = new long[failure.getLargeUpdateCounts().length];
    Arrays.fill(counts, Statement.EXECUTE_FAILED);
    return copy(failure, failure.getMessage(), counts);
  }

  /** The same failure in the server's words alone, without the driver's quote of the entry. */
  public static BatchUpdateException withoutStatement(BatchUpdateException failure) {
    SQLException cause = failure.getNextException();
    return copy(
        failure,
        cause == null ? "the batch failed" : cause.getMessage(),
        failure.getLargeUpdateCounts());
  }

  private static BatchUpdateException copy(
      BatchUpdateException failure, @Nullable String message, long[] counts) {
    BatchUpdateException copy =
        new BatchUpdateException(
            message, failure.getSQLState(), failure.getErrorCode(), counts, failure.getCause());
    copy.setNextException(failure.getNextException());
    return copy;
  }
}
