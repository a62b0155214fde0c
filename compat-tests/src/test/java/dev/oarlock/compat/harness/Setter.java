package dev.oarlock.compat.harness;

import java.sql.PreparedStatement;
import java.sql.SQLException;

/** A parameter that is bound by a setter of the test's choice, where others use setObject. */
@FunctionalInterface
public interface Setter {
  void set(PreparedStatement statement, int index) throws SQLException;
}
