package dev.oarlock.internal.advisory;

import dev.oarlock.internal.sql.SqlText;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * An SQL condition made of calls to the advisory lock functions. The server makes them in order,
 * and stops at the first that is false. Keys are parameters, so that it can keep the plan.
 */
public final class Calls {
  /**
   * Past this, texts would seldom repeat, and only push the application's out of the driver's
   * cache.
   */
  private static final int MOST_PARAMETERS = 48;

  private final StringBuilder sql = new StringBuilder();
  private final List<Long> values = new ArrayList<>();
  private boolean needsAnd;

  Calls lock(Pin pin) {
    return always(function("advisory_lock", pin), pin);
  }

  Calls lockUntilEnd(Pin pin) {
    return always(function("advisory_xact_lock", pin), pin);
  }

  /** Takes the first if that needs no wait, and else the second. */
  Calls lockUntilEnd(Pin first, Pin second) {
    return and(
        "("
            + function("try_advisory_xact_lock", first)
            + " OR "
            + function("advisory_xact_lock", second)
            + " IS NOT NULL)",
        first.key(),
        second.key());
  }

  Calls tryLock(Pin pin) {
    return and(function("try_advisory_lock", pin), pin.key());
  }

  Calls unlock(Pin pin) {
    return always(function("advisory_unlock", pin), pin);
  }

  /** False if it was not held. */
  Calls unlockHeld(Pin pin) {
    return and(function("advisory_unlock", pin), pin.key());
  }

  /**
   * Whether one of the locks could be had. Nothing can interrupt the server between the two calls.
   */
  Calls probe(List<Pin> alternatives) {
    and("(");
    for (int i = 0; i < alternatives.size(); i++) {
      Pin pin = alternatives.get(i);
      sql.append(i == 0 ? "" : " OR ").append(function("try_advisory_lock", pin));
      sql.append(" AND ").append(function("advisory_unlock", pin));
      values.add(pin.key());
      values.add(pin.key());
    }
    sql.append(')');
    return this;
  }

  /** Adds a conjunct with a {@code ?} for each value. */
  Calls and(String condition, long... given) {
    sql.append(needsAnd ? " AND " : "").append(condition);
    needsAnd = true;
    for (long value : given) {
      values.add(value);
    }
    return this;
  }

  /** Adds text between conditions, such as a part of a CASE. */
  Calls then(String text) {
    sql.append(text);
    needsAnd = false;
    return this;
  }

  /**
   * An expression that fails, and quotes the text. SQL has no RAISE; the clock keeps it from
   * folding.
   */
  static String raise(String text, String type) {
    return "CAST("
        + SqlText.literal(text + " ")
        + " || pg_catalog.clock_timestamp() AS pg_catalog."
        + type
        + ")";
  }

  private Calls always(String call, Pin pin) {
    return and(call + " IS NOT NULL", pin.key());
  }

  private static String function(String name, Pin pin) {
    return "pg_catalog.pg_" + name + (pin.exclusive() ? "(?)" : "_shared(?)");
  }

  boolean isEmpty() {
    return sql.isEmpty();
  }

  /** The text, with a {@code ?} for each of the {@link #parameters}. */
  public String prepared() {
    return values.size() > MOST_PARAMETERS ? literal() : sql.toString();
  }

  public List<Long> parameters() {
    return values.size() > MOST_PARAMETERS ? List.of() : values;
  }

  /** Sets the parameters from this index on, and returns the next. */
  public int bind(PreparedStatement statement, int first) throws SQLException {
    int index = first;
    for (long value : parameters()) {
      statement.setLong(index++, value);
    }
    return index;
  }

  public String literal() {
    StringBuilder text = new StringBuilder();
    int from = 0;
    for (long value : values) {
      int mark = sql.indexOf("?", from);
      text.append(sql, from, mark).append(value);
      from = mark + 1;
    }
    return text.append(sql, from, sql.length()).toString();
  }
}
