package dev.oarlock.internal.connect;

import dev.oarlock.internal.config.ConnectionRequest;
import dev.oarlock.internal.config.Settings;
import java.sql.Connection;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.util.Properties;
import java.util.function.Predicate;
import javax.sql.DataSource;
import javax.sql.XAConnection;
import org.jspecify.annotations.Nullable;

/** The wrappers for one copy of pgjdbc. Thread-safe. */
public interface Wrapping {
  /** Wraps the connections of one data source. Thread-safe. */
  interface Lender {
    /** Takes what the data source gave for this login. */
    Connection wrap(Connection handle, Login login) throws SQLException;
  }

  /** How to get a connection from a data source. */
  @FunctionalInterface
  interface Login {
    Connection to(DataSource source) throws SQLException;
  }

  /**
   * Connects by a {@code jdbc:oarlock:} URL, and returns null if pgjdbc cannot read that.
   *
   * @param databases the names of those to wrap; for any other, the result is pgjdbc's connection
   */
  @Nullable Connection connect(String url, @Nullable Properties info, Predicate<String> databases)
      throws SQLException;

  DriverPropertyInfo[] propertyInfo(ConnectionRequest request) throws SQLException;

  /** Whether a connection is of this pgjdbc, or a handle to one that is. */
  boolean recognizes(Connection handle) throws SQLException;

  Lender lender(DataSource source, Settings settings);

  /** Makes a wrapped connection take part in distributed transactions. */
  XAConnection enlistable(Connection wrapped) throws SQLException;
}
