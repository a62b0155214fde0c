package dev.oarlock.compat.oracle;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A {@link Sample} in the making: its dice, its values and its names. */
final class Draft {
  /** Parts are not made in the order of the text, so a parameter is numbered until the end. */
  private static final Pattern PLACEHOLDER = Pattern.compile("@([0-9]+)@");

  private final SplittableRandom random;
  private final List<Object> values = new ArrayList<>();
  private final List<String> aliases =
      new ArrayList<>(List.of("item", "tally", "qty", "parent", "note", "\"Order\"", "t", "x"));
  private final Set<Sample.Trait> traits = EnumSet.noneOf(Sample.Trait.class);
  private final Map<String, Sample.Cause> wide = new HashMap<>();
  private final Set<RecordId> named = new HashSet<>();
  private int names;
  private boolean prepared;
  private boolean escapes = true;
  private String copyData;

  Draft(SplittableRandom random) {
    this.random = random;
    this.prepared = random.nextBoolean();
  }

  Sample finish(String text) {
    List<Object> parameters = new ArrayList<>();
    String sql =
        PLACEHOLDER
            .matcher(text)
            .replaceAll(
                match -> {
                  parameters.add(values.get(Integer.parseInt(match.group(1))));
                  return "?";
                });
    return new Sample(sql, prepared ? parameters : null, copyData, traits, wide, named);
  }

  int upTo(int most) {
    return 1 + random.nextInt(most);
  }

  boolean oneIn(int cases) {
    return random.nextInt(cases) == 0;
  }

  String maybe(int oneIn, Supplier<String> text) {
    return oneIn(oneIn) ? text.get() : "";
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  String pick(String... choices) {
    return pick(List.of(choices));
  }

  @SafeVarargs
  final String either(Supplier<String>... choices) {
    return choices[random.nextInt(choices.length)].get();
  }

  String several(int most, String separator, Supplier<String> part) {
    return Stream.generate(part).limit(upTo(most)).collect(Collectors.joining(separator));
  }

  Target target(Predicate<Target> suitable) {
    Target target = pick(Schema.TARGETS.stream().filter(suitable).toList());
    aliases.remove(target.bareName());
    return target;
  }

  /** A name that the statement has not used, and that is often a table's or a column's too. */
  String alias() {
    return aliases.isEmpty() || oneIn(3)
        ? "a" + ++names
        : aliases.remove(random.nextInt(aliases.size()));
  }

  /** One of the ways to write a relation's name. */
  String spell(String name) {
    return switch (upTo(8)) {
      case 1 -> name.contains(".") ? name : "public." + name;
      case 2 -> name.contains("\"") ? name : name.toUpperCase(Locale.ROOT);
      case 3 -> name.contains("\"") ? name : '"' + name.replace(".", "\" . \"") + '"';
      case 4 -> "/* FROM tally; */ " + name;
      default -> name;
    };
  }

  /** For statements that take no parameters. */
  void literalsOnly() {
    prepared = false;
  }

  /** For text that pgjdbc does not look into. */
  void noEscapes() {
    prepared = false;
    escapes = false;
  }

  boolean isPrepared() {
    return prepared;
  }

  String escape(String escaped, String plain) {
    return escapes ? escaped : plain;
  }

  String parameter(Object value) {
    values.add(value);
    return "@" + (values.size() - 1) + "@";
  }

  String number(int number) {
    return prepared && oneIn(2) ? parameter(number) : Integer.toString(number);
  }

  /** A value of a key, in one of the many forms that the server finds equal. */
  String value(Object value) {
    if (prepared && !oneIn(4)) {
      return parameter(pick(javaForms(value)));
    }
    String quoted = "'" + value.toString().replace("'", "''") + "'";
    if (value instanceof Integer || value instanceof BigDecimal) {
      String zero = value instanceof Integer ? ".0" : "0";
      return pick(
          "" + value,
          "" + value,
          quoted,
          value + zero,
          quoted + "::numeric",
          "(0 + " + value + ")");
    } else if (value instanceof UUID) {
      return pick(
          quoted, quoted.toUpperCase(Locale.ROOT), quoted.replace("-", ""), "uuid " + quoted);
    } else if (value instanceof LocalDate) {
      return pick(
          quoted, "DATE " + quoted, escape("{d " + quoted + "}", quoted), quoted.replace("-", ""));
    }
    return pick(
        quoted, "$q$" + value + "$q$", "E" + quoted.replace("''", "\\047"), quoted + "::text");
  }

  private static List<Object> javaForms(Object value) {
    if (value instanceof Integer n) {
      return List.of(n, n.longValue(), n.shortValue(), new BigDecimal(n + ".00"), n.doubleValue());
    } else if (value instanceof BigDecimal n) {
      return List.of(n, n.setScale(3), n.doubleValue());
    } else if (value instanceof LocalDate date) {
      return List.of(date, java.sql.Date.valueOf(date));
    }
    return List.of(value);
  }

  /** The values of some record's key. */
  List<String> key(Target target, int rank) {
    return target.key().values(rank).stream().map(this::value).toList();
  }

  /** Picks a record for a condition on the key. */
  int namedRank(Target target) {
    int rank = upTo(Schema.RANKS);
    if (rank > Schema.ROWS || target.sql().equals("reading_high")) {
      target.tables().forEach(table -> named.add(new RecordId(table, rank)));
    }
    return rank;
  }

  void mark(Sample.Trait trait) {
    traits.add(trait);
  }

  boolean is(Sample.Trait trait) {
    return traits.contains(trait);
  }

  void unmark(Sample.Trait trait) {
    traits.remove(trait);
  }

  void fires(Target target, Target.Event event) {
    mayWait(Sample.Cause.INDIRECT, target.reaches().getOrDefault(event, List.of()));
  }

  void mayWait(Sample.Cause cause, List<String> tables) {
    tables.forEach(table -> wide.putIfAbsent(table, cause));
  }

  void copyIn(String data) {
    copyData = data;
  }
}
