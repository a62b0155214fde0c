package dev.oarlock.internal.postgres;

import java.sql.Connection;
import java.sql.SQLException;

/** Opens another pgjdbc connection like one that the application has. */
@FunctionalInterface
public interface Connector {
  Connection connect() throws SQLException;
}
