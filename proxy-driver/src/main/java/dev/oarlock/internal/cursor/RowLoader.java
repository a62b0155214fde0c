package dev.oarlock.internal.cursor;

import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.Loaded;
import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.exec.StatementExecutor;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.LoadSql;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.text.Spliced;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Loads each row that a cursor reaches: locks it, and reads it again if it has changed. */
final class RowLoader {
  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final CurrentRecords currentRecords;
  private final StatementExecutor executor;

  private final Load load;
  private final Tokens tokens;
  private final Arguments arguments;
  private final boolean prepared;
  private final boolean updatable;
  private final @Nullable Loaded lockedFirst;
  private final RowKeys rowKeys;

  private @Nullable TableRecord lastRecord;
  private int lastRow;

  /** Either the query's one record was locked before it ran, or its rows have hidden keys. */
  RowLoader(
      Backend backend,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      CurrentRecords currentRecords,
      StatementExecutor executor,
      Step step,
      SqlCall call,
      @Nullable Loaded lockedFirst,
      RowKeys rowKeys)
      throws SQLException {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
    this.currentRecords = currentRecords;
    this.executor = executor;

    this.load = Objects.requireNonNull(step.footprint().load());
    this.tokens = step.tokens();
    this.arguments = call.entries().get(step.entry()).parameters();
    this.prepared = call.isPrepared();
    this.updatable = call.isUpdatable() && canBeRefreshed(load);
    this.lockedFirst = lockedFirst;
    this.rowKeys = rowKeys;
  }

  /** The driver refreshes, and edits, only plain columns of a table that include its key. */
  private static boolean canBeRefreshed(Load load) {
    List<PlainSelect.Item> items = load.select().items();
    Set<String> labels =
        items.stream()
            .map(item -> item.alias() != null ? item.alias() : String.valueOf(item.column()))
            .collect(Collectors.toSet());
    return load.select().table().name().equals(load.table().name().name())
        && items.stream().allMatch(item -> item.column() != null)
        && (labels.contains("*") || labels.containsAll(load.keyNames()));
  }

  /** Returns where to read the row: the cursor itself or a fresh result; null if it is gone. */
  @Nullable ResultSet load(ResultSet cursor, Operation operation) throws SQLException {

    Relation through = load.table();
    TableRecord record = lockedFirst != null ? lockedFirst.record() : recordAt(cursor);
    if (record == null) {
      return cursor;
    }
    boolean repeats = record.equals(lastRecord) && cursor.getRow() != lastRow;
    lastRecord = record;
    lastRow = cursor.getRow();
    if (lockedFirst != null && currentRecords.isCurrent(through, lockedFirst)) {
      return cursor;
    }
    Loaded loaded = currentRecords.lock(load, record, operation);
    ResultSet row = null;
    try {
      row =
          loaded.locked() || isUnchanged(cursor, record)
              ? cursor
              : readAgain(cursor, record, repeats, operation);
    } finally {
      if (row == null) {
        currentRecords.discard(through, loaded);
      }
    }
    if (row != null) {
      currentRecords.makeCurrent(through, loaded);
    }
    return row;
  }

  /** Null for a row that cannot be locked, of which the statement has warned. */
  private @Nullable TableRecord recordAt(ResultSet cursor) throws SQLException {
    Relation table = rowKeys.table(cursor);
    if (table == null) {
      return null;
    }
    RecordKey key = rowKeys.exactKey(cursor, table);
    if (key == null) {
      throw Fault.BAD_KEY.exception(
          "a row of %s has NULL in its key %s, so it cannot be locked",
          table.lockName(), load.key());
    }
    return new TableRecord(table, key);
  }

  private boolean isUnchanged(ResultSet cursor, TableRecord record) throws SQLException {
    String version = rowKeys.version(cursor);
    return version != null
        && record.hasVersions()
        && record.versions(catalog, backend).contains(version);
  }

  /**
   * Runs the query for one record.
   *
   * @param repeats whether the cursor's last row was made from the same record
   */
  private @Nullable ResultSet readAgain(
      ResultSet cursor, TableRecord record, boolean repeats, Operation operation)
      throws SQLException {
    Spliced sql = LoadSql.again(load, tokens, record.table(), record.key());
    ResultSet fresh =
        executor.query(sql.sql(), prepared, arguments.pick(sql.parameters()), operation);
    boolean found = fresh.next();
    boolean single = found && fresh.isLast() && !repeats;
    if (single && !updatable) {
      return fresh;
    }
    try (fresh) {
      if (single) {
        refresh(cursor, record);
      } else if (found && !hasRowLike(fresh, cursor)) {
        throw Fault.STALE_ROW.exception(
            "%s has changed since the query ran, and it makes several rows, so this one cannot be read again",
            record.shown(settings));
      }
      return found ? cursor : null;
    }
  }

  /** The driver goes by the key alone, which tables that inherit from each other may share. */
  private void refresh(ResultSet cursor, TableRecord record) throws SQLException {
    cursor.refreshRow();
    if (load.inherited() && !record.equals(recordAt(cursor))) {
      throw Fault.STALE_ROW.exception(
          "%s has changed since the query ran, and a related table has the same key, so it cannot be read again",
          record.shown(settings));
    }
  }

  /** A set-returning function makes several rows of one record, which only values tell apart. */
  private static boolean hasRowLike(ResultSet fresh, ResultSet cursor) throws SQLException {
    int columns = fresh.getMetaData().getColumnCount();
    do {
      int same = 0;
      while (same < columns
          && Objects.equals(fresh.getString(same + 1), cursor.getString(same + 1))) {
        same++;
      }
      if (same == columns) {
        return true;
      }
    } while (fresh.next());
    return false;
  }
}
