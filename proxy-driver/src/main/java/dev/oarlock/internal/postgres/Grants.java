package dev.oarlock.internal.postgres;

import dev.oarlock.internal.error.Fault;
import java.sql.SQLException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Says what to grant when a role may not use a part of the catalogue that Oarlock needs. */
public final class Grants {
  private static final Pattern WORD = Pattern.compile("[a-z][a-z0-9_]+");

  private Grants() {}

  /**
   * The failure of Oarlock's SQL, in words that an administrator can act on if it is such a
   * refusal. The server's message may be in any language, but it names the object.
   */
  public static SQLException explained(SQLException failure, String sql) {
    if (!"42501".equals(failure.getSQLState())) {
      return failure;
    }
    for (Matcher word = WORD.matcher(ServerErrors.primaryMessage(failure)); word.find(); ) {
      String name = word.group();
      Matcher use = Pattern.compile("pg_catalog\\." + name + "\\b(\\()?").matcher(sql);
      boolean named = use.find();
      // One that the SQL does not name is behind a view.
      if (named || name.startsWith("pg_")) {
        SQLException explained =
            Fault.NO_PRIVILEGE.exception(
                "this cannot be done without %s. A superuser can allow that in this database: GRANT %s pg_catalog.%s TO the application's role",
                name, named && use.group(1) == null ? "SELECT ON" : "EXECUTE ON FUNCTION", name);
        explained.initCause(failure);
        return explained;
      }
    }
    return failure;
  }
}
