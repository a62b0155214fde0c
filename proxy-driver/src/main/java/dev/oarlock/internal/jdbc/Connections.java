package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.config.ConnectionRequest;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.connect.Pgjdbc;
import dev.oarlock.internal.connect.Unwrapped;
import dev.oarlock.internal.connect.Wrapping;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.ConnectionSlots;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.session.Session;
import dev.oarlock.internal.session.WarmUp;
import java.sql.Connection;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.util.Objects;
import java.util.Properties;
import java.util.function.Predicate;
import javax.sql.DataSource;
import javax.sql.XAConnection;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;
import org.postgresql.core.BaseConnection;
import org.postgresql.xa.PGXAConnection;

/** Opens wrapped connections. {@link Pgjdbc} loads it by name. */
public final class Connections implements Wrapping {
  private final Driver driver = new Driver();

  @Override
  public @Nullable Connection connect(
      String url, @Nullable Properties info, Predicate<String> databases) throws SQLException {
    ConnectionRequest request = ConnectionRequest.parse(url, info, Pgjdbc.agentArguments());
    WarmUp.start();
    Connection connection = ConnectionSlots.<@Nullable Connection>connect(() -> open(request));
    if (connection == null) {
      return null;
    }
    try {
      PgjdbcBackend backend = new PgjdbcBackend(connection);
      if (!databases.test(backend.connection().getQueryExecutor().getDatabase())) {
        return connection;
      }
      Connector side = () -> new PgjdbcBackend(Objects.requireNonNull(open(request)));
      Properties given = ConnectionRequest.onlySettings(info);
      return new OarlockConnection(
          backend.connection(),
          new Session(backend, request.settings(), side),
          more -> {
            Properties all = new Properties();
            all.putAll(given);
            all.putAll(more);
            return ConnectionRequest.parse(url, all, Pgjdbc.agentArguments()).settings();
          });
    } catch (SQLException | RuntimeException | LinkageError e) {
      try (connection) {
        throw e;
      }
    }
  }

  private @Nullable Connection open(ConnectionRequest request) throws SQLException {
    return driver.connect(request.url(), new Unwrapped(request.properties()));
  }

  @Override
  public DriverPropertyInfo[] propertyInfo(ConnectionRequest request) {
    return driver.getPropertyInfo(request.url(), request.properties());
  }

  @Override
  public boolean recognizes(Connection handle) throws SQLException {
    return handle.isWrapperFor(BaseConnection.class);
  }

  @Override
  public Lender lender(DataSource source, Settings settings) {
    WarmUp.start();
    return new Loans(source, settings);
  }

  @Override
  public XAConnection enlistable(Connection wrapped) throws SQLException {
    if (!(wrapped instanceof OarlockConnection connection)) {
      throw new SQLException(
          "Oarlock: XA needs a data source that is not a pool, such as PGSimpleDataSource",
          Fault.NOT_SUPPORTED_HERE.sqlState());
    }
    return new PGXAConnection(connection);
  }
}
