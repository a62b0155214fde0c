package dev.oarlock.internal.key;

import java.sql.Timestamp;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.temporal.ChronoField;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Canonical forms of dates and times, as the server prints them in the ISO style. Each method
 * returns null where it is not certain, as when the session's time zone has a say.
 */
final class Times {
  private static final String DAY = "([0-9]{4}-[0-9]{2}-[0-9]{2})";
  private static final String DAY_AND_TIME =
      DAY + "[ T]([0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\\.[0-9]{1,6})?)?)";
  private static final Pattern DATE = Pattern.compile(DAY);
  private static final Pattern LOCAL = Pattern.compile(DAY_AND_TIME);
  private static final Pattern ZONED =
      Pattern.compile(DAY_AND_TIME + "(Z|[+-][0-9]{2}(?::[0-9]{2})?)");
  private static final Pattern FRACTION = Pattern.compile("\\.([0-9]+)");
  private static final DateTimeFormatter SERVER_STYLE =
      new DateTimeFormatterBuilder()
          .appendPattern("uuuu-MM-dd HH:mm:ss")
          .appendFraction(ChronoField.NANO_OF_SECOND, 0, 6, true)
          .toFormatter(Locale.ROOT);

  /** Earlier, the old and the new Java classes disagree about calendars and zone offsets. */
  private static final int FIRST_YEAR_OF_LEGACY_TYPES = 1970;

  private Times() {}

  static @Nullable String date(Object value) {
    LocalDate date = null;
    if (value instanceof LocalDate given) {
      date = given;
    } else if (value instanceof java.sql.Date legacy && isModern(legacy.getTime())) {
      date = legacy.toLocalDate();
    } else if (value instanceof String text) {
      date = parse(DATE, text, match -> LocalDate.parse(text));
    }
    return date != null && hasPlainYear(date.getYear()) ? date.toString() : null;
  }

  static @Nullable String timestamp(Object value) {
    LocalDateTime time = null;
    if (value instanceof LocalDateTime given) {
      // Some versions of the driver move a time that the JVM's zone skips.
      time = ZoneId.systemDefault().getRules().getValidOffsets(given).isEmpty() ? null : given;
    } else if (value instanceof Timestamp legacy && isModern(legacy.getTime())) {
      time = legacy.toLocalDateTime();
    } else if (value instanceof String text) {
      time = parse(LOCAL, text, Times::local);
    }
    return time == null ? null : format(time);
  }

  static @Nullable String instant(Object value) {
    OffsetDateTime time = null;
    if (value instanceof OffsetDateTime given) {
      time = given;
    } else if (value instanceof Timestamp legacy && isModern(legacy.getTime())) {
      time = legacy.toInstant().atOffset(ZoneOffset.UTC);
    } else if (value instanceof String text) {
      time = parse(ZONED, text, match -> local(match).atOffset(ZoneOffset.of(match.group(3))));
    }
    if (time == null || !hasPlainYear(time.getYear())) {
      return null;
    }
    String utc = format(time.withOffsetSameInstant(ZoneOffset.UTC).toLocalDateTime());
    return utc == null ? null : utc + "+00";
  }

  static int fractionDigits(String canonical) {
    Matcher fraction = FRACTION.matcher(canonical);
    return fraction.find() ? fraction.group(1).length() : 0;
  }

  private static LocalDateTime local(Matcher match) {
    return LocalDateTime.parse(match.group(1) + "T" + match.group(2));
  }

  private static <T> @Nullable T parse(Pattern form, String text, Function<Matcher, T> parser) {
    Matcher match = form.matcher(text);
    try {
      return match.matches() ? parser.apply(match) : null;
    } catch (DateTimeException notForJava) {
      return null;
    }
  }

  private static @Nullable String format(LocalDateTime time) {
    boolean wholeMicroseconds = time.get(ChronoField.NANO_OF_SECOND) % 1000 == 0;
    return wholeMicroseconds && hasPlainYear(time.getYear()) ? SERVER_STYLE.format(time) : null;
  }

  private static boolean hasPlainYear(int year) {
    return year >= 1 && year <= 9999;
  }

  private static boolean isModern(long epochMillis) {
    int year = Instant.ofEpochMilli(epochMillis).atOffset(ZoneOffset.UTC).getYear();
    return year >= FIRST_YEAR_OF_LEGACY_TYPES && hasPlainYear(year);
  }
}
