package dev.oarlock.internal.config;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/**
 * Settings in environment variables: {@code OARLOCK_LOCK_TIMEOUT}, {@code
 * OARLOCK_TABLE_ORDER_LINE_KEY}. Underscores stand in for dots, so a schema cannot be named here.
 */
final class Environment {
  private static final String PREFIX = "oarlock_";

  private Environment() {}

  static Layer read(Map<String, String> variables) throws SQLException {
    List<Assignment> assignments = new ArrayList<>();
    for (Map.Entry<String, String> variable : new TreeMap<>(variables).entrySet()) {
      String name = variable.getKey().toLowerCase(Locale.ROOT);
      // Shells and compose files pass an unset variable on as an empty one.
      if (name.startsWith(PREFIX) && !variable.getValue().isBlank()) {
        String source = "the environment variable " + Mistake.quote(variable.getKey());
        assignments.add(
            Assignment.parse(
                withDots(name.substring(PREFIX.length())), variable.getValue(), source));
      }
    }
    return Layer.of(assignments);
  }

  private static String withDots(String name) {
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
