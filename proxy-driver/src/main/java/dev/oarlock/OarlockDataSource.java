package dev.oarlock;

import dev.oarlock.internal.connect.Borrowing;
import dev.oarlock.internal.connect.Enlisting;
import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Objects;
import java.util.Properties;
import java.util.logging.Logger;
import javax.sql.DataSource;
import javax.sql.XADataSource;

/**
 * Puts Oarlock around any data source for PostgreSQL, pool or not. Closing one of its connections
 * releases that connection's locks and resets its settings, whichever pool it goes back to.
 *
 * <p>A connection that has Oarlock already, by its URL or through the agent, is not wrapped twice.
 * The data source inside is still the caller's to close. Thread-safe.
 */
public final class OarlockDataSource implements DataSource {
  private final DataSource target;
  private final Borrowing borrowing;

  /**
   * Wraps a data source.
   *
   * @param target where the connections come from
   * @throws SQLException with SQLState 22023 if a source of settings has a mistake in it
   */
  public OarlockDataSource(DataSource target) throws SQLException {
    this(target, new Properties());
  }

  /**
   * Wraps a data source, with settings that rank as connection properties do.
   *
   * @param target where the connections come from
   * @param settings Oarlock's settings, with or without the {@code oarlock.} prefix
   * @throws SQLException with SQLState 22023 if a source of settings has a mistake in it
   */
  public OarlockDataSource(DataSource target, Properties settings) throws SQLException {
    this.target = Objects.requireNonNull(target, "target");
    this.borrowing = new Borrowing(target, settings);
  }

  @Override
  public Connection getConnection() throws SQLException {
    return borrowing.borrow(DataSource::getConnection);
  }

  @Override
  public Connection getConnection(String user, String password) throws SQLException {
    return borrowing.borrow(source -> source.getConnection(user, password));
  }

  /**
   * The same connections for a transaction manager, in place of pgjdbc's {@code PGXADataSource}.
   * The data source inside should not be a pool, since the manager brings its own.
   *
   * @return a source of XA connections whose transactions keep their locks until the outcome
   */
  public XADataSource asXADataSource() {
    return new Enlisting(this);
  }

  @Override
  public PrintWriter getLogWriter() throws SQLException {
    return target.getLogWriter();
  }

  @Override
  public void setLogWriter(PrintWriter writer) throws SQLException {
    target.setLogWriter(writer);
  }

  @Override
  public int getLoginTimeout() throws SQLException {
    return target.getLoginTimeout();
  }

  @Override
  public void setLoginTimeout(int seconds) throws SQLException {
    target.setLoginTimeout(seconds);
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return target.getParentLogger();
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    if (type.isInstance(this)) {
      return type.cast(this);
    }
    return type.isInstance(target) ? type.cast(target) : target.unwrap(type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return type.isInstance(this) || type.isInstance(target) || target.isWrapperFor(type);
  }
}
