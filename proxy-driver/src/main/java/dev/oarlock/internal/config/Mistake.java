package dev.oarlock.internal.config;

import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.regex.Pattern;

/** Words the errors in settings. */
final class Mistake {
  private static final String INVALID_PARAMETER_VALUE = "22023";

  // One wrong separator in a URL puts the password inside the setting before it.
  private static final Pattern SECRET =
      Pattern.compile("(?is)((?:password|passwd|pwd)\\s*[=:]|://).*");

  private Mistake() {}

  /** An error in the named source, such as "the URL". */
  static SQLException in(String source, String problem) {
    return new SQLException(
        "Oarlock settings, in " + source + ": " + problem, INVALID_PARAMETER_VALUE);
  }

  /** The user's own text, fit for a message. */
  static String quote(String text) {
    return '"' + Printable.of(SECRET.matcher(text).replaceFirst("$1***")) + '"';
  }
}
