package dev.oarlock.internal.jdbc;

import dev.oarlock.Locks;
import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.connect.PoolWatch;
import dev.oarlock.internal.session.Session;
import java.sql.CallableStatement;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLClientInfoException;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGNotification;
import org.postgresql.copy.CopyManager;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.QueryExecutor;
import org.postgresql.jdbc.PgArray;

/** A connection. */
public class OarlockConnection extends ReturnableConnection {
  /** Works out the connection's settings again, with more connection properties. */
  @FunctionalInterface
  interface Configurer {
    Settings with(Properties more) throws SQLException;
  }

  private final BaseConnection driver;
  private final Configurer configurer;
  private @Nullable Properties configuredWith;
  private @Nullable DatabaseMetaData metaData;
  private @Nullable QueryExecutor queryExecutor;
  private @Nullable CopyManager copyManager;
  private @Nullable SQLWarning ownWarning;

  OarlockConnection(BaseConnection driver, Session session, PoolWatch pool, Configurer configurer) {
    super(session, pool);
    this.configurer = configurer;
    this.driver = driver;
  }

  @Override
  BaseConnection delegate() {
    return driver;
  }

  /** Wraps a value from which the driver's own connection could be reached. */
  @Override
  @SuppressWarnings("unchecked")
  // Each wrapper has all the JDBC types of what it wraps.
  <V> V adopt(V value) throws SQLException {
    if (value instanceof PgArray array) {
      return (V) new OarlockArray(this, array);
    }
    if (value instanceof ResultSet result) {
      Statement statement = result.getStatement();
      return (V)
          new OarlockResultSet(
              this, statement == null ? null : new OarlockStatement(this, statement), result, null);
    }
    return value;
  }

  @Override
  public Statement createStatement() throws SQLException {
    return new OarlockStatement(this, driver.createStatement());
  }

  @Override
  public Statement createStatement(int type, int concurrency) throws SQLException {
    return new OarlockStatement(this, driver.createStatement(type, concurrency));
  }

  @Override
  public Statement createStatement(int type, int concurrency, int holdability) throws SQLException {
    return new OarlockStatement(this, driver.createStatement(type, concurrency, holdability));
  }

  @Override
  public PreparedStatement prepareStatement(String sql) throws SQLException {
    return new OarlockPreparedStatement(
        this, Preparer.withOneResult(driver::prepareStatement), sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int type, int concurrency)
      throws SQLException {
    return new OarlockPreparedStatement(
        this,
        Preparer.withOneResult(text -> driver.prepareStatement(text, type, concurrency)),
        sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int type, int concurrency, int holdability)
      throws SQLException {
    return new OarlockPreparedStatement(
        this,
        Preparer.withOneResult(
            text -> driver.prepareStatement(text, type, concurrency, holdability)),
        sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int generatedKeys) throws SQLException {
    Preparer preparer = text -> driver.prepareStatement(text, generatedKeys);
    return new OarlockPreparedStatement(
        this,
        generatedKeys == Statement.NO_GENERATED_KEYS ? Preparer.withOneResult(preparer) : preparer,
        sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int[] keyColumns) throws SQLException {
    int[] columns = Values.copy(keyColumns);
    return new OarlockPreparedStatement(this, text -> driver.prepareStatement(text, columns), sql);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, String[] keyColumns) throws SQLException {
    String[] columns = Values.copy(keyColumns);
    return new OarlockPreparedStatement(this, text -> driver.prepareStatement(text, columns), sql);
  }

  @Override
  public CallableStatement prepareCall(String sql) throws SQLException {
    return new OarlockCallableStatement(this, driver::prepareCall, sql);
  }

  @Override
  public CallableStatement prepareCall(String sql, int type, int concurrency) throws SQLException {
    return new OarlockCallableStatement(
        this, text -> driver.prepareCall(text, type, concurrency), sql);
  }

  @Override
  public CallableStatement prepareCall(String sql, int type, int concurrency, int holdability)
      throws SQLException {
    return new OarlockCallableStatement(
        this, text -> driver.prepareCall(text, type, concurrency, holdability), sql);
  }

  @Override
  public void setAutoCommit(boolean autoCommit) throws SQLException {
    if (autoCommit && !driver.getAutoCommit()) {
      endTransaction(true, () -> driver.setAutoCommit(true));
    } else if (!autoCommit && driver.getAutoCommit()) {
      session.run("BEGIN", () -> driver.setAutoCommit(false));
    }
  }

  @Override
  public void commit() throws SQLException {
    session.endTransaction(true, driver::commit);
  }

  @Override
  public void rollback() throws SQLException {
    endTransaction(false, driver::rollback);
  }

  @Override
  public Savepoint setSavepoint() throws SQLException {
    return session.setSavepoint(driver::setSavepoint);
  }

  @Override
  public Savepoint setSavepoint(String name) throws SQLException {
    return session.setSavepoint(() -> driver.setSavepoint(name));
  }

  @Override
  public void rollback(Savepoint savepoint) throws SQLException {
    session.rollBackTo(savepoint, () -> driver.rollback(savepoint));
  }

  @Override
  public void releaseSavepoint(Savepoint savepoint) throws SQLException {
    session.releaseSavepoint(savepoint, () -> driver.releaseSavepoint(savepoint));
  }

  @Override
  public void setSchema(String schema) throws SQLException {
    // In a pool's reset, this may fail, or begin a transaction that would keep the locks.
    noticeReturn();
    session.setSchema(() -> driver.setSchema(schema));
  }

  @Override
  public void setClientInfo(String name, String value) throws SQLClientInfoException {
    setClientInfo(() -> driver.setClientInfo(name, value));
  }

  @Override
  public void setClientInfo(Properties properties) throws SQLClientInfoException {
    setClientInfo(() -> driver.setClientInfo(properties));
  }

  private void setClientInfo(SqlAction setting) throws SQLClientInfoException {
    try {
      if (driver.isClosed()) {
        setting.run();
      } else {
        session.run("SET application_name", setting);
      }
    } catch (SQLClientInfoException e) {
      throw e;
    } catch (SQLException e) {
      throw new SQLClientInfoException(e.getMessage(), e.getSQLState(), Map.of(), e);
    }
  }

  @Override
  public void configure(Properties settings) throws SQLException {
    if (!settings.equals(configuredWith)) {
      session.configure(configurer.with(settings));
      configuredWith = settings;
    }
  }

  @Override
  public void close() throws SQLException {
    session.close(driver::close);
  }

  @Override
  public void abort(Executor executor) throws SQLException {
    if (executor == null) {
      driver.abort(null);
    }
    session.abort(() -> driver.abort(executor));
  }

  @Override
  public void cancelQuery() throws SQLException {
    session.cancel(null);
    driver.cancelQuery();
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    ownWarning = Wrappers.chain(ownWarning, session.takeWarnings());
    return Wrappers.chain(driver.getWarnings(), ownWarning);
  }

  @Override
  public void clearWarnings() throws SQLException {
    driver.clearWarnings();
    noticeReturn();
    session.takeWarnings();
    ownWarning = null;
  }

  @Override
  public PGNotification[] getNotifications(int timeoutMillis) throws SQLException {
    PGNotification[][] received = new PGNotification[1][];
    session.listen(() -> received[0] = driver.getNotifications(timeoutMillis));
    return received[0];
  }

  @Override
  public DatabaseMetaData getMetaData() throws SQLException {
    DatabaseMetaData drivers = driver.getMetaData();
    if (metaData == null) {
      metaData = new OarlockDatabaseMetaData(this, drivers);
    }
    return metaData;
  }

  /** A {@link CopyManager} starts each COPY here, also one that the application has made itself. */
  @Override
  public QueryExecutor getQueryExecutor() {
    if (queryExecutor == null) {
      queryExecutor = CopyInterceptor.around(driver.getQueryExecutor(), session);
    }
    return queryExecutor;
  }

  @Override
  public CopyManager getCopyAPI() throws SQLException {
    driver.getCopyAPI();
    if (copyManager == null) {
      copyManager = new CopyManager(this);
    }
    return copyManager;
  }

  @Override
  public ResultSet execSQLQuery(String sql) throws SQLException {
    return execSQLQuery(sql, ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_READ_ONLY);
  }

  @Override
  public ResultSet execSQLQuery(String sql, int type, int concurrency) throws SQLException {
    OarlockStatement statement =
        new OarlockStatement(this, driver.createStatement(type, concurrency));
    boolean hasRows = statement.executeWithFlags(sql, QueryExecutor.QUERY_SUPPRESS_BEGIN);
    while (!hasRows && statement.getUpdateCount() != -1) {
      hasRows = statement.getMoreResults();
    }
    ResultSet result = statement.getResultSet();
    if (result == null) {
      throw Results.noRows();
    }
    return result;
  }

  @Override
  public void execSQLUpdate(String sql) throws SQLException {
    try (OarlockStatement statement = new OarlockStatement(this, driver.createStatement())) {
      statement.executeWithFlags(sql, QueryExecutor.QUERY_SUPPRESS_BEGIN);
    }
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return type == Locks.class ? type.cast(session.locks()) : Wrappers.unwrap(this, driver, type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return type == Locks.class || Wrappers.isWrapperFor(this, driver, type);
  }
}
