package dev.oarlock.internal.session;

import java.sql.SQLException;

/** A call on the driver underneath. */
@FunctionalInterface
public interface SqlAction {
  void run() throws SQLException;
}
