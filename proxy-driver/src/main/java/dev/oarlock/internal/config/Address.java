package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.Mistake.quote;

import dev.oarlock.internal.config.Setting.Scope;
import java.sql.SQLException;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * What a name such as {@code table.north.stock.key} refers to: a setting, and the table or routine
 * that it is given for.
 *
 * @param schema in lower case; empty for any schema
 * @param object the table or routine in lower case; empty for the whole connection
 */
record Address(Setting<?> setting, String schema, String object) {
  static final String PREFIX = "oarlock.";
  private static final String TABLE = "table";
  private static final String ROUTINE = "routine";

  Address {
    schema = fold(schema);
    object = fold(object);
  }

  static Address connectionWide(Setting<?> setting) {
    return new Address(setting, "", "");
  }

  static boolean hasPrefix(String name) {
    return Blanks.trim(name).regionMatches(true, 0, PREFIX, 0, PREFIX.length());
  }

  static String withoutPrefix(String name) {
    return hasPrefix(name) ? Blanks.trim(name).substring(PREFIX.length()) : name;
  }

  /** Reads a name that has no prefix. */
  static Address parse(String name, String source) throws SQLException {
    List<String> parts = SqlNames.split(name, '.');
    String last = parts.get(parts.size() - 1);
    Setting<?> setting =
        Setting.all().stream()
            .filter(known -> Spelling.same(known.name(), last))
            .findAny()
            .orElseThrow(() -> Mistake.in(source, "unknown setting " + quote(name) + hint(parts)));
    return locate(setting, parts)
        .orElseThrow(
            () -> Mistake.in(source, quote(name) + " is not valid; write " + usage(setting)));
  }

  private static Optional<Address> locate(Setting<?> setting, List<String> parts) {
    if (parts.size() == 1) {
      return setting.isConnectionWide() ? Optional.of(connectionWide(setting)) : Optional.empty();
    }
    List<String> identifiers = parts.subList(1, parts.size() - 1);
    if (objectKind(setting).filter(parts.get(0)::equalsIgnoreCase).isEmpty()
        || !SqlNames.isQualifiedName(identifiers)) {
      return Optional.empty();
    }
    List<String> names = identifiers.stream().map(SqlNames::nameOf).toList();
    String schema = names.size() == 2 ? names.get(0) : "";
    return Optional.of(new Address(setting, schema, names.get(names.size() - 1)));
  }

  private static Optional<String> objectKind(Setting<?> setting) {
    return switch (setting.scope()) {
      case CONNECT, CONNECTION -> Optional.empty();
      case CONNECTION_OR_TABLE, TABLE -> Optional.of(TABLE);
      case ROUTINE -> Optional.of(ROUTINE);
    };
  }

  private static String hint(List<String> parts) {
    String typed = parts.get(parts.size() - 1);
    List<String> names = Setting.all().stream().map(Setting::name).toList();
    return Spelling.nearest(typed, names)
        .map(nearest -> "; did you mean " + nearest + "?")
        .or(() -> hintForCutName(parts))
        .orElse(
            "; the settings are "
                + String.join(", ", Setting.all().stream().map(Address::form).toList()));
  }

  /** In a properties file, a space ends the name. */
  private static Optional<String> hintForCutName(List<String> parts) {
    return Optional.of(parts.get(0).toLowerCase(Locale.ROOT))
        .filter(kind -> parts.size() == 2 && List.of(TABLE, ROUTINE).contains(kind))
        .map(
            kind ->
                "; write " + kind + ".NAME.setting, with NAME in double quotes if it has a space");
  }

  private static String form(Setting<?> setting) {
    return setting.isConnectionWide()
        ? setting.name()
        : objectKind(setting).orElseThrow() + ".NAME." + setting.name();
  }

  private static String usage(Setting<?> setting) {
    String plain = PREFIX + setting.name();
    return objectKind(setting)
        .map(kind -> PREFIX + kind + ".[SCHEMA.]NAME." + setting.name())
        .map(form -> setting.scope() == Scope.CONNECTION_OR_TABLE ? plain + " or " + form : form)
        .map(forms -> forms + ", with NAME in double quotes if SQL needs them")
        .orElse(plain + ", which holds for the whole connection");
  }

  static String fold(String name) {
    return Normalizer.normalize(name, Normalizer.Form.NFC).toLowerCase(Locale.ROOT);
  }

  boolean isConnectionWide() {
    return object.isEmpty();
  }

  Address inAnySchema() {
    return new Address(setting, "", object);
  }

  /** The canonical name, without the prefix. */
  @Override
  public String toString() {
    if (isConnectionWide()) {
      return setting.name();
    }
    String qualifier = schema.isEmpty() ? "" : SqlNames.identifierOf(schema) + ".";
    return String.join(
        ".",
        objectKind(setting).orElseThrow(),
        qualifier + SqlNames.identifierOf(object),
        setting.name());
  }
}
