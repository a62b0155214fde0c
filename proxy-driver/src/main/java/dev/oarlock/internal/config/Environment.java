package dev.oarlock.internal.config;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * Settings in environment variables: {@code OARLOCK_LOCK_TIMEOUT}, {@code
 * OARLOCK_TABLE_ORDER_LINE_KEY}. Underscores stand in for dots, so a schema cannot be named here.
 */
final class Environment {
  private static final String PREFIX = "OARLOCK_";

  /** What Kubernetes sets for a service whose name starts with oarlock. No setting ends so. */
  private static final Pattern OF_KUBERNETES =
      Pattern.compile(".*_(SERVICE_HOST|PORT|PORT_[0-9]+_(TCP|UDP|SCTP)(_PROTO|_ADDR)?)");

  private Environment() {}

  static Layer read(Map<String, String> variables) throws SQLException {
    List<Assignment> assignments = new ArrayList<>();
    for (Map.Entry<String, String> variable : new TreeMap<>(variables).entrySet()) {
      String name = variable.getKey();
      String value = variable.getValue();
      // Shells and compose files pass an unset variable on as an empty one.
      if (value.isBlank() || OF_KUBERNETES.matcher(name).matches()) {
        continue;
      }
      if (!name.regionMatches(true, 0, PREFIX, 0, PREFIX.length())) {
        NearMisses.requireSpeltPrefix(name, value, PREFIX, "the environment");
        continue;
      }
      String setting = withDots(name.substring(PREFIX.length()).toLowerCase(Locale.ROOT));
      if (NearMisses.isMeantAsSetting(setting, value)) {
        String source = "the environment variable " + Mistake.quote(name);
        assignments.add(Assignment.parse(setting, value, source));
      } else {
        IgnoredNames.note(name);
      }
    }
    return Layer.of(assignments);
  }

  static String withDots(String name) {
    if (name.startsWith("table_") || name.startsWith("routine_")) {
      int first = name.indexOf('_');
      for (int last = name.indexOf('_', first + 1); last > 0; last = name.indexOf('_', last + 1)) {
        String rest = name.substring(last + 1);
        if (Setting.all().stream().anyMatch(setting -> Spelling.same(setting.name(), rest))) {
          return String.join(".", name.substring(0, first), name.substring(first + 1, last), rest);
        }
      }
    }
    return name;
  }
}
