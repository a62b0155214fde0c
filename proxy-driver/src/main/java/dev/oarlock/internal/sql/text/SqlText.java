package dev.oarlock.internal.sql.text;

import java.util.regex.Pattern;

/** Writes values and names as SQL. */
public final class SqlText {
  private static final Pattern PLAIN_NAME = Pattern.compile("[a-z_][a-z0-9_$]*");

  private static final Pattern STRING_OR_OPERATOR =
      Pattern.compile("'[^']*'|(?<=\\s)([-+<>=|&!~^@]+)(?=\\s)");

  private SqlText() {}

  /**
   * Binds each operator that stands between blanks to {@code pg_catalog}, out of the reach of the
   * application's own. They then all have one precedence, and group from the left. It is for
   * Oarlock's templates, before any value or name goes in. These must do without IN, BETWEEN, LIKE,
   * NULLIF and the like, which look an operator up unseen.
   */
  public static String builtIn(String template) {
    return STRING_OR_OPERATOR
        .matcher(template)
        .replaceAll(match -> match.group(1) == null ? "$0" : "OPERATOR(pg_catalog.$1)");
  }

  /** A string constant that means the same whatever {@code standard_conforming_strings} is. */
  public static String literal(String value) {
    // A quote is doubled, never escaped: pgjdbc then finds the end even if it overlooks the E.
    String quoted = "'" + value.replace("'", "''") + "'";
    return value.indexOf('\\') < 0 ? quoted : "E" + quoted.replace("\\", "\\\\");
  }

  /** A quoted name. */
  public static String identifier(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  /** A name for people to read: quoted only if it is not plain and in lower case. */
  public static String displayName(String name) {
    return PLAIN_NAME.matcher(name).matches() ? name : identifier(name);
  }
}
