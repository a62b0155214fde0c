package dev.oarlock.internal.key;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * SQL for the text of a value that is the same in every session. None of it is a cast that the
 * application could have defined. The text of NULL is NULL.
 */
final class Printing {
  private record Setting(String name, String value) {}

  /** Any session reads back what is printed under these. */
  private static final List<Setting> PORTABLE =
      List.of(
          new Setting("DateStyle", "ISO"),
          new Setting("IntervalStyle", "postgres"),
          new Setting("TimeZone", "UTC"),
          new Setting("extra_float_digits", "3"),
          new Setting("bytea_output", "hex"));

  /** What is printed under these can only be compared. */
  private static final List<Setting> COMPARABLE =
      List.of(
          new Setting("lc_monetary", "C"),
          new Setting("search_path", "public"),
          new Setting("quote_all_identifiers", "off"));

  private Printing() {}

  /** For a type that no setting has a say in. */
  static String plain(String value) {
    // This is no operator, and unlike IS NOT NULL it does not look at the fields of a row.
    return "CASE WHEN %1$s IS DISTINCT FROM NULL THEN pg_catalog.concat(%1$s) END".formatted(value);
  }

  /** A date or a timestamp in the ISO style, which JSON has under any DateStyle. */
  static String iso(String value) {
    return "pg_catalog.translate(%s, 'T\"', ' ')"
        .formatted(plain("pg_catalog.to_json(" + value + ")"));
  }

  /** For any type. The settings are changed for just this value: an array is built in order. */
  static String of(String value, KeyType type) {
    if (type.schema().equals("pg_catalog") && Set.of("inet", "bpchar").contains(type.name())) {
      // Their casts come with the server. One always shows the netmask, and the other drops the
      // padding.
      return "CAST(" + value + " AS pg_catalog.text)";
    }
    if (!type.has(KeyType.Trait.PRINTED_BY_SETTINGS) || type.has(KeyType.Trait.PRINTED_AS_IS)) {
      return plain(value);
    }
    List<Setting> settings = new ArrayList<>(PORTABLE);
    if (type.has(KeyType.Trait.READ_BY_SETTINGS)) {
      settings.addAll(COMPARABLE);
    }
    List<String> saved = new ArrayList<>();
    List<String> set = new ArrayList<>();
    List<String> restored = new ArrayList<>();
    for (Setting setting : settings) {
      String column = "oarlock_" + setting.name;
      saved.add("pg_catalog.current_setting('%s') AS %s".formatted(setting.name, column));
      set.add(assignment(setting.name, "'" + setting.value + "'"));
      restored.add(assignment(setting.name, column));
    }
    return "(SELECT (ARRAY[%s, %s, %s])[%s] FROM (SELECT %s OFFSET 0) oarlock_saved)"
        .formatted(
            String.join(", ", set),
            plain(value),
            String.join(", ", restored),
            set.size() + 1,
            String.join(", ", saved));
  }

  private static String assignment(String setting, String value) {
    return "pg_catalog.set_config('%s', %s, true)".formatted(setting, value);
  }
}
