package dev.oarlock.internal.context;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeyType;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.text.Printable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns the values that a user gives into the key of a record. */
public final class Keys {
  private final Backend backend;
  private final Server server;
  private final ConnectionSettings settings;

  /** The server's B-trees take no longer key, and a lock on one could only waste memory. */
  private static final int LONGEST_KEY = 8191;

  private static final int ANSWERS_REMEMBERED = 1000;

  private record Question(long table, String column, Object value) {}

  /** The server's latest answers. A failed transaction cannot ask, and must still unlock. */
  private final Map<Question, Object> answers = new LinkedHashMap<>(0);

  public Keys(Backend backend, Server server, ConnectionSettings settings) {
    this.backend = backend;
    this.server = server;
    this.settings = settings;
  }

  public KeyDefinition definitionOf(Relation table) throws SQLException {
    KeyDefinition key = TableSettings.keyOf(settings.current(), table);
    if (key == null) {
      String unusable = TableSettings.whyKeyIsUnusable(settings.current(), table);
      if (unusable != null) {
        throw Fault.NOT_LOCKABLE.exception("%s", unusable);
      }
      throw Fault.NOT_LOCKABLE.exception(
          "%s has no primary key and no unique index on NOT NULL columns. Use LOCK FILE, or set oarlock.table.%s.key",
          table.lockName(), SqlText.displayName(table.root().name()));
    }
    return key;
  }

  /** Makes a key of the first {@code count} arguments. */
  public RecordKey of(Relation table, Arguments values, int count) throws SQLException {
    KeyDefinition key = definitionOf(table);
    if (count != key.columns().size()) {
      throw Fault.BAD_KEY.exception(
          "the key of %s is %s, but %s given",
          table.lockName(), key, count == 1 ? "1 value was" : count + " values were");
    }
    if (count == 1) {
      return key.keyOfOne(canonical(table, key, values, 1));
    }
    List<Object> canonical = new ArrayList<>(count);
    for (int i = 1; i <= count; i++) {
      canonical.add(canonical(table, key, values, i));
    }
    return key.keyOf(canonical);
  }

  private Object canonical(Relation table, KeyDefinition key, Arguments values, int i)
      throws SQLException {
    KeyColumn column = key.columns().get(i - 1);
    // Only the server knows an enum's labels.
    Object value = column.type().has(KeyType.Trait.ENUM) ? null : column.canonical(values.value(i));
    value = value != null ? value : recallOrAsk(table, key, column, values, i);
    if (value instanceof String text && text.length() > LONGEST_KEY) {
      throw Fault.LIMIT.exception(
          "a value for the key %s of %s is longer than %s characters",
          key, table.lockName(), LONGEST_KEY);
    }
    return value;
  }

  /** The key in some columns of a result's current row; null if one of them is. */
  public @Nullable RecordKey inRow(Relation table, ResultSet row, List<Integer> columns)
      throws SQLException {
    List<Object> values = new ArrayList<>();
    for (int column : columns) {
      Object value =
          row.getMetaData().getColumnType(column) == Types.BINARY
              ? row.getBytes(column)
              : row.getString(column);
      if (value == null) {
        return null;
      }
      values.add(value);
    }
    return of(table, Arguments.of(values), values.size());
  }

  private Object recallOrAsk(
      Relation table, KeyDefinition key, KeyColumn column, Arguments values, int index)
      throws SQLException {
    Object value = values.value(index);
    if (value == null) {
      return askServer(table, key, column, values, index);
    }
    Question question = new Question(table.lockId(), column.name(), value);
    Object answer = answers.remove(question);
    if (answer == null || backend.status() != Backend.Status.FAILED) {
      answer = askServer(table, key, column, values, index);
    }
    if (value.toString().length() <= LONGEST_KEY) {
      answers.put(question, answer);
    }
    if (answers.size() > ANSWERS_REMEMBERED) {
      // The application may have changed a value since, and with it its hash.
      Iterator<Question> oldest = answers.keySet().iterator();
      oldest.next();
      oldest.remove();
    }
    return answer;
  }

  private Object askServer(
      Relation table, KeyDefinition key, KeyColumn column, Arguments values, int index)
      throws SQLException {
    Object value = values.value(index);
    if (value != null && column.wouldRound(value)) {
      throw misfit(table, key, column, "22003", settings.shown(value) + " is not a whole number");
    }
    String text;
    try {
      text = query(table, column, values, index).get(0).nullable(0);
    } catch (SQLException e) {
      String state = String.valueOf(e.getSQLState());
      if (state.startsWith("22") || state.equals("42846") || state.equals("07006")) {
        SQLException misfit =
            misfit(
                table,
                key,
                column,
                state.startsWith("22") ? state : "22P02",
                settings.redacts()
                    ? "PostgreSQL does not take it for that type"
                    : ServerErrors.primaryMessage(e));
        throw settings.redacts() ? misfit : (SQLException) misfit.initCause(e);
      }
      if (state.equals("42883")) {
        throw Fault.NOT_LOCKABLE.exception(
            "PostgreSQL cannot hash the type of %s in the key of %s. Use LOCK FILE",
            SqlText.displayName(column.name()), table.lockName());
      }
      throw e;
    }
    if (text == null) {
      throw misfit(table, key, column, "22004", "it is NULL");
    }
    Object canonical = column.fromServer(text);
    if (!column.fits(canonical)) {
      throw misfit(
          table,
          key,
          column,
          column.isText() ? "22001" : "22003",
          "the column cannot hold " + settings.shown(text));
    }
    return canonical;
  }

  /**
   * Text can be asked about on the side connection, so that no snapshot starts and any state will
   * do.
   */
  private List<Row> query(Relation table, KeyColumn column, Arguments values, int index)
      throws SQLException {
    Object value = values.value(index);
    if ((value instanceof String text && text.indexOf(0) < 0)
        || value instanceof Number
        || value instanceof Boolean) {
      return server.trial(question(table, column, SqlText.literal(value.toString())));
    }
    return backend.queryAside(
        question(table, column, "?"), statement -> values.bind(index, statement, 1));
  }

  private static String question(Relation table, KeyColumn column, String value) {
    // The table's row type leads to a type that the role may not name.
    String typed =
        column.type().has(KeyType.Trait.UNNAMEABLE)
            ? "CASE WHEN false THEN %s ELSE %s END".formatted(table.typedNull(column.name()), value)
            : column.type().cast(value);
    return "SELECT %s FROM (SELECT %s) given (value)"
        .formatted(column.canonicalSql("given.value"), typed);
  }

  private static SQLException misfit(
      Relation table, KeyDefinition key, KeyColumn column, String state, String why) {
    return new SQLException(
        Printable.format(
            "Oarlock: the key of %s is %s, and the value for %s does not fit: %s",
            table.lockName(), key, SqlText.displayName(column.name()), why),
        state);
  }
}
