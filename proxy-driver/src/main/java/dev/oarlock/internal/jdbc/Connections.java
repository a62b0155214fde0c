package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.session.Session;
import java.sql.Connection;
import java.sql.SQLException;

/** Opens wrapped connections. */
public final class Connections {
  /** Opens a connection of pgjdbc's. */
  @FunctionalInterface
  public interface Source {
    Connection connect() throws SQLException;
  }

  private Connections() {}

  public static Connection open(Source source, Settings settings) throws SQLException {
    Connection connection = source.connect();
    try {
      PgjdbcBackend backend = new PgjdbcBackend(connection);
      return new OarlockConnection(
          backend.connection(),
          new Session(backend, settings, () -> new PgjdbcBackend(source.connect())));
    } catch (SQLException | RuntimeException e) {
      try (connection) {
        throw e;
      }
    }
  }
}
