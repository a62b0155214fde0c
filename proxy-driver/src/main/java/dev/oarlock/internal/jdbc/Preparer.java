package dev.oarlock.internal.jdbc;

import java.sql.PreparedStatement;
import java.sql.SQLException;

/** Prepares SQL on the driver's connection, with the options that the application chose. */
@FunctionalInterface
interface Preparer {
  PreparedStatement prepare(String sql) throws SQLException;

  /** Whether a statement gives just its rows or its count, and no generated keys or OUT values. */
  default boolean hasOneResult() {
    return false;
  }

  static Preparer withOneResult(Preparer plain) {
    return new Preparer() {
      @Override
      public PreparedStatement prepare(String sql) throws SQLException {
        return plain.prepare(sql);
      }

      @Override
      public boolean hasOneResult() {
        return true;
      }
    };
  }
}
