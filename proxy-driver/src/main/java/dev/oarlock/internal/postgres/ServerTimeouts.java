package dev.oarlock.internal.postgres;

import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A session's {@code lock_timeout} and {@code statement_timeout}, each zero if there is none. */
public record ServerTimeouts(Duration lock, Duration statement) {
  public static final ServerTimeouts NONE = new ServerTimeouts(Duration.ZERO, Duration.ZERO);

  private static final Pattern SHOWN = Pattern.compile("([0-9]+)([a-z]*)");

  /** Takes no snapshot. */
  public static ServerTimeouts of(Backend backend) throws SQLException {
    List<Row> rows = backend.query("SHOW lock_timeout; SHOW statement_timeout");
    return of(rows.get(0).text(0), rows.get(1).text(0));
  }

  /** From the two values as the server shows them. */
  public static ServerTimeouts of(String lock, String statement) throws SQLException {
    return new ServerTimeouts(parse(lock), parse(statement));
  }

  private static Duration parse(String shown) throws SQLException {
    Matcher match = SHOWN.matcher(shown);
    if (!match.matches()) {
      throw new SQLException("The server shows a timeout as " + Printable.of(shown), "XX000");
    }
    long amount = Long.parseLong(match.group(1));
    return switch (match.group(2)) {
      case "d" -> Duration.ofDays(amount);
      case "h" -> Duration.ofHours(amount);
      case "min" -> Duration.ofMinutes(amount);
      case "s" -> Duration.ofSeconds(amount);
      default -> Duration.ofMillis(amount);
    };
  }
}
