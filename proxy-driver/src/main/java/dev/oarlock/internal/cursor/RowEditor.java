package dev.oarlock.internal.cursor;

import dev.oarlock.internal.applock.ExplicitLocks;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.exec.StatementExecutor;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The edits of an updatable result set. The driver sends their SQL on its own, so each is planned
 * as the statement that it amounts to. Unless conflicts are waited for, an edit also locks its row.
 */
final class RowEditor {

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final Transaction transaction;
  private final OpenTables tables;
  private final StatementExecutor executor;
  private final EditStatements statements;

  /** Null if the query is not one whose rows are records. */
  private final @Nullable RowKeys rowKeys;

  /** The versions that this result set has written, which its hidden columns do not show. */
  private final Map<TableRecord, List<String>> ownVersions = new HashMap<>();

  private @Nullable Edit edit;

  /**
   * An edit under way.
   *
   * @param lock null if the open transaction holds the row already
   * @param among where the lock is kept, for as long as nothing else has let go of it
   */
  private record Edit(@Nullable Grant lock, Set<Grant> among) {}

  RowEditor(
      Backend backend,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      LockAcquirer acquirer,
      Transaction transaction,
      OpenTables tables,
      StatementExecutor executor,
      EditStatements statements,
      @Nullable RowKeys rowKeys) {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
    this.acquirer = acquirer;
    this.transaction = transaction;
    this.tables = tables;
    this.executor = executor;
    this.statements = statements;
    this.rowKeys = rowKeys;
  }

  /** Locks the row ahead of its first change, and makes sure that it is still as it was read. */
  void beginEdit(ResultSet row, Operation operation) throws SQLException {
    boolean stillLocked = edit != null && edit.among.contains(edit.lock);
    TableRecord record = !stillLocked && settings.isStrict() ? recordAt(row) : null;
    if (record == null) {
      return;
    }
    Relation table = record.table();
    backend.requireUsableTransaction();
    catalog.verify();
    ExplicitLocks.requirePrivilege(table, Relation.Flag.MAY_LOCK_ROWS);
    Grant lock = acquirer.tryAcquire(table, record.writeClaim());
    // Whoever else wants a record that this transaction holds is queueing in the server, behind it.
    if (lock == null && !acquirer.holdsForWriting(table, record.key())) {
      lock = acquirer.acquire(table, record.writeClaim(), 0, operation);
    }
    try {
      requireAsRead(row, record);
    } catch (SQLException | RuntimeException e) {
      if (lock != null) {
        lock.release();
      }
      throw e;
    }
    edit = new Edit(lock, tables.open(table).editLocks());
    if (lock != null) {
      edit.among.add(lock);
    }
  }

  private void requireAsRead(ResultSet row, TableRecord record) throws SQLException {
    String read = Objects.requireNonNull(rowKeys).version(row);
    List<String> written = ownVersions.get(record);
    if ((read == null && written == null) || !record.hasVersions()) {
      return;
    }
    List<String> now = record.versions(catalog, backend);
    if (now.isEmpty() || !(now.equals(written) || (read != null && now.contains(read)))) {
      throw Fault.STALE_ROW.exception(
          "%s has been %s since it was read",
          record.shown(settings), now.isEmpty() ? "deleted" : "changed");
    }
  }

  boolean isEditing() {
    return edit != null;
  }

  void endEdit() throws SQLException {
    Edit ended = edit;
    edit = null;
    if (ended != null && ended.lock != null && ended.among.remove(ended.lock)) {
      transaction.letGo(ended.lock);
    }
  }

  void update(ResultSet row, Map<String, Object> changes, SqlAction driver, Operation operation)
      throws SQLException {
    beginEdit(row, operation);
    run(statements.update(targetAt(row), changes), SqlCall.Replayability.NONE, driver, operation);
    try {
      TableRecord saved = edit == null ? null : recordAt(row);
      if (saved != null && saved.hasVersions()) {
        ownVersions.put(saved, saved.versions(catalog, backend));
      }
    } finally {
      endEdit();
    }
  }

  void delete(ResultSet row, SqlAction driver, Operation operation) throws SQLException {
    beginEdit(row, operation);
    try {
      run(statements.delete(targetAt(row)), SqlCall.Replayability.NONE, driver, operation);
    } finally {
      endEdit();
    }
  }

  void insert(Map<String, Object> values, SqlAction driver, Operation operation)
      throws SQLException {
    run(statements.insert(values), SqlCall.Replayability.UNDO, driver, operation);
  }

  /** Runs the driver's write under the locks of these statements. */
  private void run(
      List<SqlCall.Entry> entries,
      SqlCall.Replayability replayability,
      SqlAction driver,
      Operation operation)
      throws SQLException {
    executor.execute(new Write(entries, replayability, driver), ResultHandler.NONE, operation);
  }

  /** The record that the driver will write, which is the row's unless its labels mislead. */
  private @Nullable TableRecord targetAt(ResultSet row) throws SQLException {
    TableRecord record = recordAt(row);
    if (record == null) {
      return null;
    }
    RecordKey labelled = Objects.requireNonNull(rowKeys).labelledKey(row, record.table());
    return labelled == null ? record : new TableRecord(record.table(), labelled);
  }

  private @Nullable TableRecord recordAt(ResultSet row) throws SQLException {
    Relation table = rowKeys == null ? null : rowKeys.table(row);
    if (rowKeys == null || table == null) {
      return null;
    }
    RecordKey key = rowKeys.key(row, table);
    return key == null ? null : new TableRecord(table, key);
  }

  private record Write(
      List<SqlCall.Entry> entries, SqlCall.Replayability replayabilityOfCaller, SqlAction driver)
      implements SqlCall.Sendable {
    @Override
    public long rowCount(int entry) {
      return SOME;
    }

    @Override
    public void run(@Nullable Rewrite rewrite) throws SQLException {
      driver.run();
    }
  }
}
