package dev.oarlock.internal.catalog;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.ServerErrors;
import java.sql.SQLException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Says what to grant when a role may not read the catalogue. */
final class Grants {
  /** The server's message may be in any language, but it names the object. */
  private static final Pattern OBJECT = Pattern.compile("\\b(pg|has|current|row)_[a-z_]+");

  private static final Pattern TABLE = Pattern.compile("pg_(?!get_|is_|partition_)[a-z_]+");

  private Grants() {}

  /**
   * The failure of a look-up, in words that an administrator can act on if it is such a refusal.
   */
  static SQLException explained(SQLException failure) {
    Matcher object = OBJECT.matcher(ServerErrors.primaryMessage(failure));
    if (!"42501".equals(failure.getSQLState()) || !object.find()) {
      return failure;
    }
    String name = object.group();
    SQLException explained =
        Fault.NO_PRIVILEGE.exception(
            "what a statement locks cannot be told without %s. A superuser can allow that in this database: GRANT %s pg_catalog.%s TO the application's role",
            name, TABLE.matcher(name).matches() ? "SELECT ON" : "EXECUTE ON FUNCTION", name);
    explained.initCause(failure);
    return explained;
  }
}
