package dev.oarlock.internal.jdbc;

import java.util.Arrays;
import org.postgresql.PGConnection;
import org.postgresql.jdbc.PgStatement;

/** What the pgjdbc at hand has, of the things that 9.4.1212 has not. */
final class Vintage {
  static final boolean HAS_TUPLE = exists("org.postgresql.core.Tuple");
  static final boolean HAS_PARAMETER_STATUS = declares(PGConnection.class, "getParameterStatus");

  private Vintage() {}

  private static boolean exists(String type) {
    try {
      Class.forName(type, false, PgStatement.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  private static boolean declares(Class<?> type, String method) {
    return Arrays.stream(type.getDeclaredMethods()).anyMatch(m -> m.getName().equals(method));
  }
}
