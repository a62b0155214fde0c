package dev.oarlock.internal.sql;

import java.util.regex.Pattern;

/** Writes values and names as SQL. */
public final class SqlText {
  private static final Pattern PLAIN_NAME = Pattern.compile("[a-z_][a-z0-9_$]*");

  private SqlText() {}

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
