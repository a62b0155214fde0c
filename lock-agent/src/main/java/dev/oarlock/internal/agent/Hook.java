package dev.oarlock.internal.agent;

import dev.oarlock.internal.connect.Pgjdbc;
import dev.oarlock.internal.connect.Unwrapped;
import dev.oarlock.internal.connect.Wrapped;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lostupdate.PoolAdmission;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** What instrumented code calls. Thread-safe. */
public final class Hook {
  private static final String JDBC = "jdbc:";

  private Hook() {}

  /** Notes that a pool has taken back a connection, which may be to any kind of database. */
  public static void returned(Connection connection) throws SQLException {
    if (isWrapped(connection)) {
      connection.unwrap(Wrapped.class).returned();
    }
  }

  /** The same, for a place in a pool that expects no exception. */
  public static void returnedOrClose(Connection connection) {
    try {
      if (isWrapped(connection)) {
        connection.unwrap(Wrapped.class).returnedOrClose();
      }
    } catch (SQLException closedMeanwhile) {
      // Its locks have gone with it.
    }
  }

  /** Notes that a thread is about to take a connection from a pool, and may have it wait. */
  public static void borrowing(Object pool) {
    PoolAdmission.borrowing(pool);
  }

  private static boolean isWrapped(Connection connection) {
    try {
      return connection.isWrapperFor(Wrapped.class);
    } catch (SQLException | AbstractMethodError closedOrAnotherDrivers) {
      return false;
    }
  }

  /** Returns the connection for the application, or null to let pgjdbc go on by itself. */
  public static @Nullable Connection connect(
      Class<?> driver, @Nullable String url, @Nullable Properties info) throws SQLException {
    if (info instanceof Unwrapped || url == null || !url.startsWith(JDBC + "postgresql:")) {
      return null;
    }
    try {
      Connection connection =
          Pgjdbc.of(driver)
              .connect(
                  JDBC + "oarlock:" + url.substring(JDBC.length()),
                  info,
                  Pgjdbc.agentArguments()::includes);
      if (connection == null) {
        throw new SQLException("pgjdbc cannot read the URL", Fault.CANNOT_CONNECT.sqlState());
      }
      return connection;
    } catch (LinkageError e) {
      throw new SQLException(
          "Oarlock does not work with the application's pgjdbc, and will not connect without locks",
          Fault.CANNOT_CONNECT.sqlState(),
          e);
    }
  }
}
