package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Coordination;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeyType;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The settings of a table, which a partition shares with its root. */
public final class TableSettings {
  private TableSettings() {}

  public static <T> T get(Settings settings, Setting<T> setting, Relation table) {
    return settings.forTable(
        setting, Objects.requireNonNull(table.root().schema()), table.root().name());
  }

  /** What is given for this very view; null if nothing is. */
  static <T> @Nullable T ofView(Settings settings, Setting<T> setting, Relation view) {
    return settings
        .givenFor(setting, Objects.requireNonNull(view.name().schema()), view.name().name())
        .orElse(null);
  }

  /**
   * The table's own key, else that of its {@code key} setting. Null if it has none that may be
   * used.
   */
  public static @Nullable KeyDefinition keyOf(Settings settings, Relation table)
      throws SQLException {
    KeyDefinition key = anyKey(settings, table);
    return key == null || objectionTo(key, settings) != null ? null : key;
  }

  /** Why {@link #keyOf} withholds the table's key; null if it does not, or there is none. */
  public static @Nullable String whyKeyIsUnusable(Settings settings, Relation table)
      throws SQLException {
    KeyDefinition key = anyKey(settings, table);
    String objection = key == null ? null : objectionTo(key, settings);
    return objection == null
        ? null
        : "the records of %s cannot be locked, because this session's lc_monetary, search_path or the like changes how the key %s is printed, and %s"
            .formatted(table.lockName(), key, objection);
  }

  /** A JVM that shares format 1 may derive a record's code from its session's text. */
  private static @Nullable String objectionTo(KeyDefinition key, Settings settings) {
    if (!key.isPrintedOtherwise()) {
      return null;
    }
    if (settings.get(Setting.COORDINATION) == Coordination.POSTGRES) {
      return "other JVMs may take it for another key. Use LOCK FILE, or lc_monetary C and search_path public";
    }
    return key.columns().stream().anyMatch(column -> column.type().has(KeyType.Trait.PRINTED_AS_IS))
        ? "the role may not print it otherwise. Use LOCK FILE, or GRANT EXECUTE ON FUNCTION pg_catalog.set_config"
        : null;
  }

  private static @Nullable KeyDefinition anyKey(Settings settings, Relation table)
      throws SQLException {
    return table.key() != null ? table.key() : chosenKey(settings, table);
  }

  private static @Nullable KeyDefinition chosenKey(Settings settings, Relation table)
      throws SQLException {
    List<String> names = get(settings, Setting.KEY, table);
    if (names.isEmpty()) {
      return null;
    }
    List<KeyColumn> columns = new ArrayList<>();
    for (String name : names) {
      KeyColumn column = table.column(name);
      if (column == null) {
        throw Fault.BAD_ARGUMENT.exception(
            "the key setting of %s names the column %s, which it does not have",
            table.lockName(), SqlText.displayName(name));
      }
      columns.add(column);
    }
    return new KeyDefinition(columns, false);
  }

  /** Whether the connection's role may read the key that {@link #keyOf} gives. */
  public static boolean mayReadKey(Relation table) {
    return table.has(Relation.Flag.MAY_READ_KEY) || table.has(Relation.Flag.MAY_READ_TABLE);
  }
}
