package dev.oarlock.internal.cursor;

import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.Loaded;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.cursor.RowKeys.Appended;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.LoadSql;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.sql.text.Splicer;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A call's cursors, and the hidden columns that they need in its SQL. */
public final class Cursors implements ResultHandler {
  private final CursorFactory factory;
  private final CurrentRecords currentRecords;
  private final ConnectionSettings settings;
  private final SqlCall call;
  private final Operation operation;

  private List<Step> steps = List.of();

  /** The records behind each step's rows, if they can be edited. */
  private Map<Integer, Load> edited = Map.of();

  private @Nullable Loaded lockedFirst;
  private boolean triedFirst;
  private List<Cursor> opened = List.of();

  public Cursors(
      CursorFactory factory,
      CurrentRecords currentRecords,
      ConnectionSettings settings,
      SqlCall call,
      Operation operation) {
    this.factory = factory;
    this.currentRecords = currentRecords;
    this.settings = settings;
    this.call = call;
    this.operation = operation;
  }

  @Override
  public void planned(List<Step> plan) throws SQLException {
    steps = plan;
    triedFirst = false;
    edited = call.isUpdatable() ? factory.editableRecordsOf(steps) : Map.of();
  }

  private static @Nullable Load loadOf(Step step) {
    return step.footprint().load();
  }

  /** Locks the one record that a query by key reads, so that the query can go out untouched. */
  @Override
  public boolean lockFirst() throws SQLException {
    Load load = steps.size() == 1 && !triedFirst ? loadOf(steps.get(0)) : null;
    RecordKey record = load == null || call.isUpdatable() ? null : steps.get(0).loadedKey();
    triedFirst = true;
    if (load == null || record == null) {
      return lockedFirst != null;
    }
    // With a further condition the query may not want the record, and must not wait for it.

    TableRecord wanted = new TableRecord(load.table(), record);
    lockedFirst =
        Objects.requireNonNull(load.keys()).isExact()
            ? currentRecords.lock(load, wanted, operation)
            : currentRecords.lockIfFree(load.table(), wanted);
    return lockedFirst != null;
  }

  @Override
  public boolean addsColumns() {
    for (int i = 0; i < steps.size(); i++) {
      if (needsToken(i) || needsPlainColumns(i)) {
        return true;
      }
    }
    return false;
  }

  private boolean needsToken(int step) {
    return loadOf(steps.get(step)) != null && lockedFirst == null && !needsPlainColumns(step);
  }

  private boolean needsPlainColumns(int step) {
    Load records = edited.isEmpty() ? null : edited.get(step);
    return records != null
        && records.versioned()
        && (settings.isStrict() || loadOf(steps.get(step)) != null);
  }

  @Override
  public int addColumns(int index, Splicer splicer) {
    Step step = steps.get(index);
    if (needsPlainColumns(index)) {
      return LoadSql.addPlainColumns(
          Objects.requireNonNull(edited.get(index)), step.tokens(), splicer);
    }
    return needsToken(index)
        ? LoadSql.addKeyAndVersion(Objects.requireNonNull(loadOf(step)), step.tokens(), splicer)
        : 0;
  }

  @Override
  public void opened(
      boolean counted, @Nullable List<Integer> hiddenColumns, @Nullable Runnable endOfFetching)
      throws SQLException {
    Loaded first = lockedFirst;
    if (first != null && counted && call.rowCount(0) != 0) {
      lockedFirst = null;
      currentRecords.makeCurrent(Objects.requireNonNull(loadOf(steps.get(0))).table(), first);
    }
    for (Step step : steps) {
      if (step.footprint().warning() != null) {
        operation.warn(
            Fault.NOT_LOCKED.warning(
                "lock_on_read %s: %s",
                step.footprint().load() == null
                    ? "locks nothing here"
                    : "leaves some rows unlocked",
                step.footprint().warning()));
      }
    }
    if (endOfFetching != null || first != null || hiddenColumns != null || call.isUpdatable()) {
      opened = new ArrayList<>();
      for (int i = 0; i < steps.size(); i++) {
        Appended appended =
            loadOf(steps.get(i)) != null && first == null ? Appended.TOKEN : Appended.NOTHING;
        opened.add(
            factory.open(
                call,
                steps.get(i),
                first,
                edited.get(i),
                needsPlainColumns(i) ? Appended.PLAIN_COLUMNS : appended,
                hiddenColumns == null ? 0 : hiddenColumns.get(i),
                i == steps.size() - 1 ? endOfFetching : null));
      }
    }
  }

  @Override
  public boolean follow(RowListener listener) {
    opened = opened.isEmpty() ? List.of(factory.plain(operation.text())) : opened;
    opened.get(0).follow(listener);
    return true;
  }

  /** One for each statement, or none if they are all plain. */
  public List<Cursor> all() {
    return opened;
  }

  @Override
  public void discardUnused() {
    if (lockedFirst != null) {
      currentRecords.discard(lockedFirst.record().table(), lockedFirst);
      lockedFirst = null;
    }
  }
}
