package dev.oarlock.internal.postgres;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** Reads a list of identifiers as the server prints one, such as a search path. */
public final class NameList {
  private static final Pattern ITEM = Pattern.compile("\"((?:[^\"]|\"\")*)\"|([^,\\s]+)");

  private NameList() {}

  public static List<String> parse(String list) {
    return ITEM.matcher(list)
        .results()
        .map(
            item ->
                item.group(1) != null
                    ? item.group(1).replace("\"\"", "\"")
                    : item.group(2).toLowerCase(Locale.ROOT))
        .toList();
  }
}
