package dev.oarlock.internal.cursor;

import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.Loaded;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Keys;
import dev.oarlock.internal.exec.CallSerializer;
import dev.oarlock.internal.exec.StatementExecutor;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Puts together one connection's cursors. */
public final class CursorFactory {
  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final Planner planner;
  private final ConnectionSettings settings;
  private final Keys keys;
  private final LockAcquirer acquirer;
  private final Transaction transaction;
  private final OpenTables tables;
  private final CurrentRecords currentRecords;
  private final StatementExecutor executor;
  private final CallSerializer serializer;

  public CursorFactory(
      Backend backend,
      ConnectionCatalog catalog,
      Planner planner,
      ConnectionSettings settings,
      Keys keys,
      LockAcquirer acquirer,
      Transaction transaction,
      OpenTables tables,
      CurrentRecords currentRecords,
      StatementExecutor executor,
      CallSerializer serializer) {
    this.backend = backend;
    this.catalog = catalog;
    this.planner = planner;
    this.settings = settings;
    this.keys = keys;
    this.acquirer = acquirer;
    this.transaction = transaction;
    this.tables = tables;
    this.currentRecords = currentRecords;
    this.executor = executor;
    this.serializer = serializer;
  }

  /** By step, the records behind the rows of an updatable result. */
  Map<Integer, Load> editableRecordsOf(List<Step> steps) throws SQLException {
    Map<Integer, Load> editable = new HashMap<>();
    for (int i = 0; i < steps.size() && backend.status() != Backend.Status.FAILED; i++) {
      Load records = planner.recordsOf(steps.get(i).shape(), settings.current());
      if (records != null) {
        editable.put(i, records);
      }
    }
    return editable;
  }

  /**
   * Makes the cursor over one step's result.
   *
   * @param lockedFirst the query's one record, if that was locked before it ran
   * @param edited the records behind its rows, if they can be edited
   */
  Cursor open(
      SqlCall call,
      Step step,
      @Nullable Loaded lockedFirst,
      @Nullable Load edited,
      RowKeys.Appended appended,
      int hiddenColumns,
      @Nullable Runnable endOfFetching)
      throws SQLException {
    Load load = step.footprint().load();
    RowLoader loader =
        load == null
            ? null
            : new RowLoader(
                backend,
                catalog,
                settings,
                currentRecords,
                executor,
                step,
                call,
                lockedFirst,
                keysOf(load, appended, hiddenColumns));
    RowEditor editor =
        call.isUpdatable()
            ? new RowEditor(
                backend,
                catalog,
                settings,
                acquirer,
                transaction,
                tables,
                executor,
                new EditStatements(backend, step.shape()),
                edited == null ? null : keysOf(edited, appended, hiddenColumns))
            : null;
    return new Cursor(
        serializer, step.tokens().sql(), hiddenColumns, loader, editor, endOfFetching);
  }

  /** One that neither loads nor edits. */
  Cursor plain(String query) {
    return new Cursor(serializer, query, 0, null, null, null);
  }

  private RowKeys keysOf(Load load, RowKeys.Appended appended, int hiddenColumns) {
    return new RowKeys(backend, catalog, settings, keys, load, appended, hiddenColumns);
  }
}
