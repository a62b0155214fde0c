package dev.oarlock.internal.call;

import java.sql.SQLException;

/** A call on the driver underneath. */
@FunctionalInterface
public interface SqlAction {
  void run() throws SQLException;
}
