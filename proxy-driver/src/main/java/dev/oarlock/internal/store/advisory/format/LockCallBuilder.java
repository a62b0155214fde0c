package dev.oarlock.internal.store.advisory.format;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.call.SqlEnvelope;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * An SQL condition made of calls to the advisory lock functions. The server makes them in order,
 * and stops at the first that is false. Keys are parameters, so that it can keep the plan.
 */
public final class LockCallBuilder implements SqlEnvelope.Part {
  /**
   * Past this, texts would seldom repeat, and only push the application's out of the driver's
   * cache.
   */
  private static final int MOST_PARAMETERS = 48;

  /** The calls of one kind, for a shared lock and for an exclusive one. */
  private record Call(String shared, String exclusive) {
    /** From a template in which {@code %1$s} ends the name of each function. */
    Call(String template) {
      this(template.formatted("_shared"), template.formatted(""));
    }

    String on(AdvisoryLock lock) {
      return lock.exclusive() ? exclusive : shared;
    }
  }

  private static final Call LOCK = new Call("pg_catalog.pg_advisory_lock%1$s(?) IS NOT NULL");
  private static final Call LOCK_UNTIL_END =
      new Call("pg_catalog.pg_advisory_xact_lock%1$s(?) IS NOT NULL");
  private static final Call TRY_LOCK = new Call("pg_catalog.pg_try_advisory_lock%1$s(?)");
  private static final Call UNLOCK = new Call("pg_catalog.pg_advisory_unlock%1$s(?) IS NOT NULL");
  private static final Call UNLOCK_HELD = new Call("pg_catalog.pg_advisory_unlock%1$s(?)");
  private static final Call PROBE =
      new Call("pg_catalog.pg_try_advisory_lock%1$s(?) AND pg_catalog.pg_advisory_unlock%1$s(?)");

  /** The same few texts come up for every statement, and the driver has to hash each new string. */
  private static final Cache<List<String>, String> TEXTS =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(256).build();

  private final List<String> pieces = new ArrayList<>(32);
  private final List<Long> values = new ArrayList<>(16);
  private boolean needsAnd;

  public LockCallBuilder lock(AdvisoryLock lock) {
    return and(LOCK.on(lock), lock.key());
  }

  public LockCallBuilder lockUntilEnd(AdvisoryLock lock) {
    return and(LOCK_UNTIL_END.on(lock), lock.key());
  }

  public LockCallBuilder tryLock(AdvisoryLock lock) {
    return and(TRY_LOCK.on(lock), lock.key());
  }

  public LockCallBuilder unlock(AdvisoryLock lock) {
    return and(UNLOCK.on(lock), lock.key());
  }

  /** False if it was not held. */
  public LockCallBuilder unlockHeld(AdvisoryLock lock) {
    return and(UNLOCK_HELD.on(lock), lock.key());
  }

  /**
   * Whether one of the locks could be had. Nothing can interrupt the server between the two calls.
   */
  public LockCallBuilder probe(List<AdvisoryLock> alternatives) {
    and("(");
    for (int i = 0; i < alternatives.size(); i++) {
      AdvisoryLock lock = alternatives.get(i);
      then(i == 0 ? "" : " OR ").and(PROBE.on(lock), lock.key(), lock.key());
    }
    pieces.add(")");
    return this;
  }

  /** Adds a conjunct with a {@code ?} for each value. */
  public LockCallBuilder and(String condition, long... given) {
    if (needsAnd) {
      pieces.add(" AND ");
    }
    pieces.add(condition);
    needsAnd = true;
    for (long value : given) {
      values.add(value);
    }
    return this;
  }

  /** Adds text between conditions, such as a part of a CASE. */
  public LockCallBuilder then(String text) {
    if (!text.isEmpty()) {
      pieces.add(text);
    }
    needsAnd = false;
    return this;
  }

  /**
   * An expression that fails, and quotes the text. SQL has no RAISE, and the application may have
   * redefined a cast, so it calls the type's input function. The clock keeps it from folding.
   */
  public static String raise(String text, String type) {
    return "pg_catalog.%sin(pg_catalog.textout(pg_catalog.concat(%s, pg_catalog.clock_timestamp())))"
        .formatted(type, SqlText.literal(text + " "));
  }

  boolean isEmpty() {
    return pieces.isEmpty();
  }

  /** The text, with a {@code ?} for each of the {@link #parameters}. */
  @Override
  public String prepared() {
    return values.size() > MOST_PARAMETERS
        ? literal()
        : TEXTS.get(List.copyOf(pieces), all -> String.join("", all));
  }

  List<Long> parameters() {
    return values.size() > MOST_PARAMETERS ? List.of() : values;
  }

  /** Sets the parameters from this index on, and returns the next. */
  @Override
  public int bind(PreparedStatement statement, int first) throws SQLException {
    int index = first;
    for (long value : parameters()) {
      statement.setLong(index++, value);
    }
    return index;
  }

  @Override
  public String literal() {
    String sql = String.join("", pieces);
    StringBuilder text = new StringBuilder();
    int from = 0;
    for (long value : values) {
      int tag = sql.indexOf("?", from);
      text.append(sql, from, tag).append(value);
      from = tag + 1;
    }
    return text.append(sql, from, sql.length()).toString();
  }
}
