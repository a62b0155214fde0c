package dev.oarlock.internal.postgres;

import java.sql.SQLException;
import java.sql.Savepoint;

/** pgjdbc's savepoints. */
public final class Savepoints {
  private Savepoints() {}

  /** The name that the server knows; empty for a savepoint that has been released. */
  public static String nameOf(Savepoint savepoint) {
    try {
      return savepoint.getSavepointName();
    } catch (SQLException unnamedOrReleased) {
      try {
        return "jdbc_savepoint_" + savepoint.getSavepointId();
      } catch (SQLException released) {
        return "";
      }
    }
  }
}
