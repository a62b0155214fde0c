package dev.oarlock.internal.jdbc;

import java.sql.PreparedStatement;
import java.sql.SQLException;

/** Prepares SQL on the driver's connection, with the options that the application chose. */
@FunctionalInterface
interface Preparer {
  PreparedStatement prepare(String sql) throws SQLException;
}
