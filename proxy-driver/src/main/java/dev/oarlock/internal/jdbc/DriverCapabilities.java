package dev.oarlock.internal.jdbc;

import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyDual;
import org.postgresql.copy.CopyOperation;
import org.postgresql.jdbc.PgStatement;

/** What the pgjdbc at hand has, of the things that 9.4.1212 has not. */
final class DriverCapabilities {
  static final boolean HAS_TUPLE = exists("org.postgresql.core.Tuple");
  static final boolean HAS_PARAMETER_STATUS = declares(PGConnection.class, "getParameterStatus");

  /** The methods for counts of more than 31 bits began to work shortly before there was Tuple. */
  private static final boolean HAS_LARGE_COUNTS = HAS_TUPLE;

  private static final boolean HAS_REPLICATION = exists("org.postgresql.copy.CopyDual");

  private DriverCapabilities() {}

  static boolean isReplication(CopyOperation operation) {
    return HAS_REPLICATION && operation instanceof CopyDual;
  }

  /**
   * Under {@code prepareThreshold=-1}, the driver mixes up the columns of the statements in one
   * text.
   */
  static boolean describesFirst(PGConnection connection) {
    return connection.getPrepareThreshold() < 0;
  }

  static long updateCount(Statement statement) throws SQLException {
    return HAS_LARGE_COUNTS ? statement.getLargeUpdateCount() : statement.getUpdateCount();
  }

  static long executeUpdate(Statement statement, String sql) throws SQLException {
    return HAS_LARGE_COUNTS ? statement.executeLargeUpdate(sql) : statement.executeUpdate(sql);
  }

  static long[] executeBatch(Statement statement) throws SQLException {
    return HAS_LARGE_COUNTS
        ? statement.executeLargeBatch()
        : Arrays.stream(statement.executeBatch()).asLongStream().toArray();
  }

  private static boolean exists(String type) {
    try {
      Class.forName(type, false, PgStatement.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  private static boolean declares(Class<?> type, String method) {
    return Arrays.stream(type.getDeclaredMethods()).anyMatch(m -> m.getName().equals(method));
  }
}
