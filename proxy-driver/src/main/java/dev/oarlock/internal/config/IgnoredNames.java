package dev.oarlock.internal.config;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The environment variables and system properties that have Oarlock's prefix, but are no settings.
 * Each is logged once. Thread-safe.
 */
public final class IgnoredNames {
  /** Whether each has been logged. */
  private static final Map<String, Boolean> NAMES = new ConcurrentHashMap<>();

  private IgnoredNames() {}

  /** Logs nothing yet: the agent reads the settings before an application has set up its log. */
  static void note(String name) {
    NAMES.putIfAbsent(name, false);
  }

  public static void logNew() {
    for (String name : List.copyOf(NAMES.keySet())) {
      if (NAMES.replace(name, false, true)) {
        System.getLogger("dev.oarlock")
            .log(
                System.Logger.Level.WARNING,
                "Oarlock ignores {0}, which is not one of its settings",
                Mistake.quote(name));
      }
    }
  }
}
