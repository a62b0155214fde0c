package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.Mistake.quote;

import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;

/**
 * Tells a mistyped setting from a name that is somebody else's. The first must fail, or it would
 * protect nothing in silence. The second must not stop the application.
 */
final class NearMisses {
  private static final String PRODUCT = "oarlock";

  /** A shorter one, such as config, is part of too many other names. */
  private static final int SHORTEST_TELLING_NAME = 7;

  private NearMisses() {}

  /**
   * Whether a name with Oarlock's prefix, given here without it, is a setting or a try at one. The
   * environment and the system properties also have names such as OARLOCK_VERSION.
   */
  static boolean isMeantAsSetting(String name, String value) {
    if (isOfObject(name)
        || name.matches("(?i)config[._-]?(file|path)")
        || resembles(name, value, NearMisses::isLikely)) {
      return true;
    }
    String first = name.split("[._]", 2)[0];
    boolean ofObject = Spelling.nearest(first, List.of("table", "routine")).isPresent();
    for (int i = first.length(); ofObject && i < name.length(); i++) {
      if (isSeparator(name, i) && resembles(name.substring(i + 1), value, setting -> true)) {
        return true;
      }
    }
    return false;
  }

  /** Any value is a path, so that says nothing for a name such as OARLOCK_FILE. */
  private static boolean isLikely(Setting<?> setting) {
    return setting.isConnectionWide() && setting != Setting.LOST_UPDATES_FILE;
  }

  /** A name that is further off counts only for a likely setting that would take the value. */
  private static boolean resembles(String name, String value, Predicate<Setting<?>> likely) {
    for (Setting<?> setting : Setting.all()) {
      boolean close =
          Spelling.isVariantOf(name, setting.name())
              || (setting.name().length() >= SHORTEST_TELLING_NAME
                  && Spelling.contains(name, setting.name()));
      if (Spelling.withinOneEdit(name, setting.name())
          || (close && likely.test(setting) && setting.type().read(value).isPresent())) {
        return true;
      }
    }
    return false;
  }

  /**
   * Refuses a parameter for pgjdbc that can only have been meant for Oarlock, since pgjdbc would
   * ignore it.
   */
  static void requirePrefixIfOurs(String name, String value, String source) throws SQLException {
    if (isOursWithoutPrefix(name, value)) {
      throw misnamed(name, Address.PREFIX + name, source);
    }
    requireSpeltPrefix(name, value, Address.PREFIX, source);
  }

  /**
   * Refuses a name such as {@code oarlok.profile} or {@code OarlockProfile}.
   *
   * @param name one that does not start with the prefix
   */
  static void requireSpeltPrefix(String name, String value, String prefix, String source)
      throws SQLException {
    int longest = Math.min(name.length() - 1, PRODUCT.length() + 2);
    for (int end = PRODUCT.length() - 1; end <= longest; end++) {
      if (isSeparator(name, end) || !isLikePrefix(name.substring(0, end))) {
        continue;
      }
      String rest = name.substring(end);
      String dotted = Environment.withDots(rest.toLowerCase(Locale.ROOT));
      if (isSeparator(name, end - 1) ? isMeantAsSetting(dotted, value) : namesSetting(dotted)) {
        throw misnamed(name, prefix + rest, source);
      }
    }
  }

  private static SQLException misnamed(String name, String right, String source) {
    return Mistake.in(source, quote(name) + " is Oarlock's; write " + quote(right));
  }

  private static boolean isSeparator(String name, int index) {
    return "._-:".indexOf(name.charAt(index)) >= 0;
  }

  /** The first letter tells it from other words, such as warlock. */
  private static boolean isLikePrefix(String text) {
    return text.regionMatches(true, 0, PRODUCT, 0, 1)
        && Spelling.withinOneEdit(text.replaceFirst("[._:-]$", ""), PRODUCT);
  }

  private static boolean namesSetting(String name) {
    String last = isOfObject(name) ? name.substring(name.lastIndexOf('.') + 1) : name;
    return Setting.all().stream().anyMatch(setting -> Spelling.same(setting.name(), last));
  }

  /** A name such as {@code profile} may be another's too, so the value has to fit as well. */
  private static boolean isOursWithoutPrefix(String name, String value) {
    return isOfObject(name)
        ? namesSetting(name)
        : Setting.all().stream()
            .filter(setting -> setting.isConnectionWide() && Spelling.same(setting.name(), name))
            .anyMatch(setting -> setting.choices().stream().anyMatch(value::equalsIgnoreCase));
  }

  private static boolean isOfObject(String name) {
    return name.matches("(?is)(table|routine)\\..+\\..+");
  }
}
