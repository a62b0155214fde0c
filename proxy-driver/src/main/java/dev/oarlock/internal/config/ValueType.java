package dev.oarlock.internal.config;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;

/**
 * How one kind of value is read from text and written back.
 *
 * @param expected what a valid value looks like, to follow "expected" in a message
 * @param choices every valid value, or nothing if they cannot be listed
 * @param parser reads trimmed text; empty if it is not valid
 */
record ValueType<T>(
    String expected,
    List<String> choices,
    Function<String, Optional<T>> parser,
    Function<T, String> formatter) {

  static final ValueType<String> TEXT =
      new ValueType<>("text", List.of(), Optional::of, Function.identity());

  static final ValueType<String> PATH =
      new ValueType<>("the path of a file", List.of(), ValueType::path, Function.identity());

  static final ValueType<Boolean> BOOLEAN =
      new ValueType<>(
          "on or off",
          List.of("on", "off"),
          text ->
              switch (text.toLowerCase(Locale.ROOT)) {
                case "on", "true", "yes", "1" -> Optional.of(true);
                case "off", "false", "no", "0" -> Optional.of(false);
                default -> Optional.empty();
              },
          on -> on ? "on" : "off");

  static final ValueType<Integer> COUNT =
      new ValueType<>(
          "a whole number from 1 to 999999999",
          List.of(),
          text ->
              text.matches("[1-9][0-9]{0,8}")
                  ? Optional.of(Integer.valueOf(text))
                  : Optional.empty(),
          String::valueOf);

  static final ValueType<Duration> DURATION =
      new ValueType<>(
          "a duration such as 500ms, 30s, 2min or 1h, up to 24d, or 0 for none",
          List.of(),
          Durations::parse,
          Durations::format);

  static final ValueType<Duration> LIMITED_DURATION =
      new ValueType<>(
          "a duration above 0, such as 200ms or 5s, up to 24d",
          List.of(),
          text -> Durations.parse(text).filter(duration -> !duration.isZero()),
          Durations::format);

  static final ValueType<List<String>> COLUMNS =
      new ValueType<>(
          "different column names with commas between, such as branch, \"Invoice No\"",
          List.of(),
          SqlNames::parseColumns,
          SqlNames::formatColumns);

  static final ValueType<List<String>> TABLES =
      new ValueType<>(
          "table names with commas between, such as stock, north.\"Order\", or none",
          List.of(),
          text ->
              text.isEmpty() || text.equalsIgnoreCase("none")
                  ? Optional.of(List.of())
                  : SqlNames.parseTables(text),
          tables -> tables.isEmpty() ? "none" : String.join(", ", tables));

  /** Quotes around the whole value are dropped, unless they mean something in it. */
  Optional<T> read(String text) {
    String value = Blanks.trim(text);
    return parser
        .apply(value)
        .or(
            () ->
                value.matches("(?s)\".*\"|'.*'")
                    ? parser.apply(Blanks.trim(value.substring(1, value.length() - 1)))
                    : Optional.empty());
  }

  /** One of an enum's constants, each spelled as its {@code toString()}. */
  static <E extends Enum<E>> ValueType<E> choice(Class<E> type) {
    List<E> constants = Arrays.asList(type.getEnumConstants());
    Function<E, String> spelling = constant -> constant.toString().toLowerCase(Locale.ROOT);
    List<String> choices = constants.stream().map(spelling).toList();
    return new ValueType<>(
        "one of: " + String.join(", ", choices),
        choices,
        text -> constants.stream().filter(c -> Spelling.same(spelling.apply(c), text)).findAny(),
        spelling);
  }

  private static Optional<String> path(String text) {
    try {
      // A path in quotes is refused here, and so read again without them.
      return text.matches("(?s)\".*\"|'.*'") || Path.of(text).getFileName() == null
          ? Optional.empty()
          : Optional.of(text);
    } catch (InvalidPathException e) {
      return Optional.empty();
    }
  }
}
