package dev.oarlock.internal.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** An Oarlock URL taken apart: the URL for the driver underneath, and Oarlock's settings. */
record SplitUrl(String driverUrl, Layer settings) {
  private static final String SCHEME = "jdbc:oarlock:";
  private static final String SOURCE = "the URL";

  // The driver underneath would take these as part of another value, and say nothing.
  private static final Pattern AFTER_WRONG_SEPARATOR =
      Pattern.compile("(?i)[?&;, ]oarlock\\.[^=&/]*=");

  static SplitUrl of(String url) throws SQLException {
    if (!url.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      throw Mistake.in(SOURCE, "it must start with " + SCHEME);
    }
    String[] baseAndQuery = url.substring(SCHEME.length()).split("\\?", 2);
    String base = "jdbc:" + requireNoSetting(baseAndQuery[0]);
    if (baseAndQuery.length == 1) {
      return new SplitUrl(base, Layer.EMPTY);
    }

    List<String> passedOn = new ArrayList<>();
    List<Assignment> assignments = new ArrayList<>();
    for (String parameter : baseAndQuery[1].split("&", -1)) {
      String[] nameAndValue = parameter.split("=", 2);
      if (Address.hasPrefix(parameter)) {
        String name = Address.withoutPrefix(decode(nameAndValue[0]));
        String value = nameAndValue.length == 2 ? decode(nameAndValue[1]) : "";
        assignments.add(Assignment.parse(name, value, SOURCE));
      } else {
        NearMisses.requirePrefixIfOurs(
            nameAndValue[0], nameAndValue[nameAndValue.length - 1], SOURCE);
        passedOn.add(requireNoSetting(parameter));
      }
    }
    String query = passedOn.isEmpty() ? "" : "?" + String.join("&", passedOn);
    return new SplitUrl(base + query, Layer.of(assignments));
  }

  private static String requireNoSetting(String part) throws SQLException {
    if (AFTER_WRONG_SEPARATOR.matcher(part).find()) {
      throw Mistake.in(
          SOURCE,
          "a setting follows the wrong separator; write ? before the first parameter and & before each other");
    }
    return part;
  }

  private static String decode(String text) throws SQLException {
    try {
      return URLDecoder.decode(text, UTF_8);
    } catch (IllegalArgumentException e) {
      throw Mistake.in(SOURCE, Mistake.quote(text) + " is not URL-encoded; write % as %25");
    }
  }
}
