package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.LockOnRead;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.sql.shape.PlainSelect;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A plain SELECT under {@code lock_on_read}.
 *
 * @param keyNames what the key's columns are called in the statement
 * @param versioned whether the statement can select the version of each row
 * @param inherited whether its rows may be in tables that inherit from this one
 * @param mode the setting of the view that is read, or else of the table
 * @param keys set if the statement's values may tell the key
 */
public record Load(
    Relation table,
    KeyDefinition key,
    List<String> keyNames,
    boolean versioned,
    boolean inherited,
    PlainSelect select,
    LockOnRead mode,
    @Nullable KeySource keys) {

  /** Whether an inheriting table names its records by the same columns. Keys are not inherited. */
  public static boolean sharesKey(Relation child, KeyDefinition key, Settings settings)
      throws SQLException {
    KeyDefinition own = TableSettings.keyOf(settings, child);
    return own != null && own.columnNames().equals(key.columnNames());
  }
}
