package dev.oarlock.internal.config;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** SQL identifiers, and lists of them, as they appear in the names and values of settings. */
final class SqlNames {
  // Narrower than PostgreSQL, which would take a curly quote or a no-break space as a letter.
  private static final Pattern BARE = Pattern.compile("[\\p{L}_][\\p{L}\\p{M}\\p{N}_$]*");
  private static final Pattern QUOTED = Pattern.compile("\"(?:[^\"]++|\"\")++\"");

  private SqlNames() {}

  /** Splits at each separator outside double quotes, and trims the pieces. */
  static List<String> split(String text, char separator) {
    List<String> pieces = new ArrayList<>();
    boolean inQuotes = false;
    int start = 0;
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) == '"') {
        inQuotes = !inQuotes;
      } else if (text.charAt(i) == separator && !inQuotes) {
        pieces.add(Blanks.trim(text.substring(start, i)));
        start = i + 1;
      }
    }
    pieces.add(Blanks.trim(text.substring(start)));
    return pieces;
  }

  static boolean isIdentifier(String text) {
    return BARE.matcher(text).matches() || QUOTED.matcher(text).matches();
  }

  /** The name that an identifier stands for. Like PostgreSQL, this folds only ASCII letters. */
  static String nameOf(String identifier) {
    if (identifier.startsWith("\"")) {
      return identifier.substring(1, identifier.length() - 1).replace("\"\"", "\"");
    }
    StringBuilder name = new StringBuilder();
    identifier.chars().forEach(c -> name.append((char) (c < 128 ? Character.toLowerCase(c) : c)));
    return name.toString();
  }

  /** The identifier that stands for a name, quoted only if it has to be. */
  static String identifierOf(String name) {
    boolean plain = BARE.matcher(name).matches() && nameOf(name).equals(name);
    return plain ? name : '"' + name.replace("\"", "\"\"") + '"';
  }

  static Optional<List<String>> parseColumns(String text) {
    return Optional.of(split(text, ','))
        .filter(identifiers -> identifiers.stream().allMatch(SqlNames::isIdentifier))
        .map(identifiers -> identifiers.stream().map(SqlNames::nameOf).toList())
        .filter(names -> Set.copyOf(names).size() == names.size());
  }

  static String formatColumns(List<String> names) {
    return names.stream().map(SqlNames::identifierOf).collect(joining(", "));
  }

  /** The tables of a list, each as it was typed, for the server to resolve. */
  static Optional<List<String>> parseTables(String text) {
    List<List<String>> tables = split(text, ',').stream().map(table -> split(table, '.')).toList();
    return tables.stream().allMatch(SqlNames::isQualifiedName)
        ? Optional.of(tables.stream().map(parts -> String.join(".", parts)).toList())
        : Optional.empty();
  }

  /** Whether the parts are a name, or a schema and a name. */
  static boolean isQualifiedName(List<String> parts) {
    return (parts.size() == 1 || parts.size() == 2)
        && parts.stream().allMatch(SqlNames::isIdentifier);
  }
}
