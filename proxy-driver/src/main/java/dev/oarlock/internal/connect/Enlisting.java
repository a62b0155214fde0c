package dev.oarlock.internal.connect;

import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.logging.Logger;
import javax.sql.DataSource;
import javax.sql.XAConnection;
import javax.sql.XADataSource;

/** pgjdbc's own XA connections, each on top of a wrapped connection. Thread-safe. */
public final class Enlisting implements XADataSource {
  private final DataSource wrapping;

  public Enlisting(DataSource wrapping) {
    this.wrapping = wrapping;
  }

  @Override
  public XAConnection getXAConnection() throws SQLException {
    return enlistable(wrapping.getConnection());
  }

  @Override
  public XAConnection getXAConnection(String user, String password) throws SQLException {
    return enlistable(wrapping.getConnection(user, password));
  }

  private static XAConnection enlistable(Connection connection) throws SQLException {
    try {
      return Pgjdbc.under(connection).enlistable(connection);
    } catch (SQLException | RuntimeException e) {
      try (connection) {
        throw e;
      }
    }
  }

  @Override
  public PrintWriter getLogWriter() throws SQLException {
    return wrapping.getLogWriter();
  }

  @Override
  public void setLogWriter(PrintWriter writer) throws SQLException {
    wrapping.setLogWriter(writer);
  }

  @Override
  public int getLoginTimeout() throws SQLException {
    return wrapping.getLoginTimeout();
  }

  @Override
  public void setLoginTimeout(int seconds) throws SQLException {
    wrapping.setLoginTimeout(seconds);
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return wrapping.getParentLogger();
  }
}
