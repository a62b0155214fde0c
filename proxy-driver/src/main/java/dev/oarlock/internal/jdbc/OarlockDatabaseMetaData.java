package dev.oarlock.internal.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;

/** The driver's metadata, which leads back to the wrapped connection. */
public final class OarlockDatabaseMetaData extends ForwardingDatabaseMetaData {
  private final OarlockConnection connection;
  private final DatabaseMetaData driver;

  OarlockDatabaseMetaData(OarlockConnection connection, DatabaseMetaData driver) {
    this.connection = connection;
    this.driver = driver;
  }

  @Override
  DatabaseMetaData delegate() {
    return driver;
  }

  @Override
  <V> V adopt(V value) throws SQLException {
    return connection.adopt(value);
  }

  @Override
  public Connection getConnection() {
    return connection;
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return Wrappers.unwrap(this, driver, type);
  }
}
