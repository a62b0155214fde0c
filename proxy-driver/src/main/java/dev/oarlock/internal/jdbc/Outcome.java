package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.SqlEnvelope;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.GT;
import org.postgresql.util.PSQLException;
import org.postgresql.util.PSQLState;

/**
 * The one result of a statement that went with an {@link SqlEnvelope}.
 *
 * @param rows null if it has a count instead
 * @param answer what the envelope's last query gave
 */
record Outcome(@Nullable ResultSet rows, long count, int answer) {
  /** What one of the driver's ways to execute makes of a result. */
  @FunctionalInterface
  interface Reading<T> {
    T of(Outcome outcome) throws SQLException;
  }

  /** Picks it out of the results of a statement that has just been executed. */
  static Outcome of(Statement executed, SqlEnvelope envelope) throws SQLException {
    for (int i = 0; i < envelope.statementsInPrologue(); i++) {
      executed.getMoreResults(Statement.CLOSE_CURRENT_RESULT);
    }
    ResultSet rows = executed.getResultSet();
    long count = DriverCapabilities.updateCount(executed);
    executed.getMoreResults(Statement.KEEP_CURRENT_RESULT);
    try (ResultSet last = executed.getResultSet()) {
      last.next();
      return new Outcome(rows, count, last.getInt(1));
    }
  }

  /** Leaves the statement with no current result, whose closing would complete it. */
  static void skipRest(Statement executed) throws SQLException {
    while (executed.getMoreResults(Statement.KEEP_CURRENT_RESULT)
        || DriverCapabilities.updateCount(executed) != -1) {
      // The application's rows may still be open, and stay so.
    }
  }

  boolean hasRows() {
    return rows != null;
  }

  boolean requireRows() throws SQLException {
    if (rows == null) {
      throw new PSQLException(GT.tr("No results were returned by the query."), PSQLState.NO_DATA);
    }
    return true;
  }

  long requireLargeCount() throws SQLException {
    if (rows != null) {
      while (rows.next()) {
        // The driver leaves a result with no rows in it, where it expected a count.
      }
      throw new PSQLException(
          GT.tr("A result was returned when none was expected."), PSQLState.TOO_MANY_RESULTS);
    }
    return count;
  }

  int requireCount() throws SQLException {
    return requireLargeCount() > Integer.MAX_VALUE ? Statement.SUCCESS_NO_INFO : (int) count;
  }
}
