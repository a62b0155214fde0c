package dev.oarlock.internal.postgres;

import java.sql.SQLException;

/** Gets another pgjdbc connection like one that the application has. */
@FunctionalInterface
public interface Connector {
  Backend connect() throws SQLException;

  /** Whether the connection is the application's pool's, to be left as it is and closed at once. */
  default boolean borrows() {
    return false;
  }
}
