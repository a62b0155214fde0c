package dev.oarlock.internal.config;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations as PostgreSQL writes its own timeouts, or with the unit spelt out. */
final class Durations {
  private record Unit(String symbol, long millis, String spellings) {}

  private static final List<Unit> LARGEST_FIRST =
      List.of(
          new Unit("d", 86_400_000, "d|days?"),
          new Unit("h", 3_600_000, "h|hrs?|hours?"),
          new Unit("min", 60_000, "mins?|minutes?"),
          new Unit("s", 1_000, "s|secs?|seconds?"),
          new Unit("ms", 1, "ms|msecs?|millis|milliseconds?"));

  // At most two decimals, since much of the world reads 30.000 as thirty thousand.
  private static final Pattern AMOUNT_AND_UNIT =
      Pattern.compile("(\\d{1,10}(\\.\\d{1,2})?)\\h*([a-zA-Z]*)");

  private static final BigDecimal MAX_MILLIS = BigDecimal.valueOf(Integer.MAX_VALUE);

  private Durations() {}

  static Optional<Duration> parse(String text) {
    Matcher matcher = AMOUNT_AND_UNIT.matcher(text);
    if (!matcher.matches()) {
      return Optional.empty();
    }
    boolean bareWholeNumber = matcher.group(3).isEmpty() && matcher.group(2) == null;
    String symbol = bareWholeNumber ? "ms" : matcher.group(3);
    BigDecimal amount = new BigDecimal(matcher.group(1));
    return LARGEST_FIRST.stream()
        .filter(unit -> symbol.matches("(?i)" + unit.spellings()))
        .findAny()
        .map(unit -> amount.multiply(BigDecimal.valueOf(unit.millis())))
        // Upwards, or a very short limit would become zero, which is no limit.
        .map(millis -> millis.setScale(0, RoundingMode.CEILING))
        .filter(millis -> millis.compareTo(MAX_MILLIS) <= 0)
        .map(millis -> Duration.ofMillis(millis.longValueExact()));
  }

  static String format(Duration duration) {
    long millis = duration.toMillis();
    return LARGEST_FIRST.stream()
        .filter(unit -> millis >= unit.millis() && millis % unit.millis() == 0)
        .findFirst()
        .map(unit -> millis / unit.millis() + unit.symbol())
        .orElse("0");
  }
}
