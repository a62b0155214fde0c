package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.session.Session;
import java.sql.Connection;
import java.sql.SQLException;
import org.postgresql.core.BaseConnection;

/** Opens wrapped connections. */
public final class Connections {
  private Connections() {}

  public static Connection open(Connector connector, Settings settings) throws SQLException {
    Connection connection = connector.connect();
    try {
      return new OarlockConnection(
          connection.unwrap(BaseConnection.class), new Session(connection, settings, connector));
    } catch (SQLException | RuntimeException e) {
      try (connection) {
        throw e;
      }
    }
  }
}
