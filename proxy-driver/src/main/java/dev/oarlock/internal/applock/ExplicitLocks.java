package dev.oarlock.internal.applock;

import dev.oarlock.internal.applock.OpenTables.Reference;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.UnlockInTransaction;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.WaitClause;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** LOCK and UNLOCK, for records and for tables. */
public final class ExplicitLocks {
  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final ChildTableLocks children;
  private final Transaction transaction;
  private final OpenTables tables;

  public ExplicitLocks(
      ConnectionSettings settings,
      LockAcquirer acquirer,
      ChildTableLocks children,
      Transaction transaction,
      OpenTables tables) {
    this.settings = settings;
    this.acquirer = acquirer;
    this.children = children;
    this.transaction = transaction;
    this.tables = tables;
  }

  public void lockRecord(
      Reference through,
      RecordKey record,
      RecordMode mode,
      boolean recursive,
      WaitClause wait,
      Operation operation)
      throws SQLException {
    OpenTable table = through.table();
    requirePrivilege(table.relation(), Relation.Flag.MAY_LOCK_ROWS);
    if (table.swallowsRecordLocks()) {
      return;
    }
    long waitNanos = wait.nanos(settings);
    CoFiles.Objection objection =
        table.recordLocks().objectionTo(through.handle(), record, mode, recursive);
    if (objection == CoFiles.Objection.OTHER_HANDLE_HAS_RECORD) {
      // Nobody else could end this wait.
      throw settings.error(
          waitNanos == 0 ? Fault.RECORD_LOCKED : Fault.DEADLOCK,
          "cannot lock record (%s) of %s: this connection, %s, holds it through another handle",
          settings.shown(record),
          table.relation().lockName(),
          acquirer.owner());
    }
    if (objection != null) {
      throw Handles.error(objection, table);
    }
    Grant held = table.recordLocks().get(record);
    if (held == null || !held.claim().recordMode().covers(mode)) {
      Claim claim = Claim.onRecord(Claim.Kind.APPLICATION, record, mode);
      table
          .recordLocks()
          .add(children.acquire(table.relation(), claim, waitNanos, operation, null));
      if (held != null) {
        table.recordLocks().remove(held);
        children.release(held);
      }
    }
    table
        .recordLocks()
        .lock(through.handle(), record, mode, recursive, settings.get(Setting.CO_FILE_MODE));
  }

  public void lockFile(Reference through, RecordMode mode, WaitClause wait, Operation operation)
      throws SQLException {
    OpenTable table = through.table();
    requirePrivilege(table.relation(), Relation.Flag.MAY_LOCK_TABLE);
    Grant held = table.fileLock();
    if (table.isPrivate() || (held != null && held.claim().mode().covers(mode))) {
      return;
    }
    // A write lock leaves no record locks to object.
    CoFiles.Objection objection =
        mode == RecordMode.READ ? table.coFiles().objectionToUsing(through.handle()) : null;
    if (objection != null) {
      throw Handles.error(objection, table);
    }
    Claim claim =
        Claim.onTable(
            Claim.Kind.APPLICATION, mode == RecordMode.READ ? TableMode.READ : TableMode.WRITE);
    Grant grant =
        children.acquire(
            table.relation(), claim, wait.nanos(settings), operation, Fault.TABLE_LOCK_REFUSED);
    table.fileLocked(grant, through.handle(), settings.get(Setting.CO_FILE_MODE));
    if (held != null) {
      children.release(held);
    }
    if (mode == RecordMode.WRITE) {
      table.recordLocks().takeAll().forEach(children::release);
    }
  }

  public static void requirePrivilege(Relation table, Relation.Flag privilege) throws SQLException {
    if (!table.has(privilege)) {
      throw Fault.NO_PRIVILEGE.exception(
          "permission denied for table %s: this lock takes %s",
          table.lockName(),
          privilege == Relation.Flag.MAY_LOCK_ROWS
              ? "SELECT and UPDATE"
              : "UPDATE, DELETE or TRUNCATE");
    }
  }

  public void unlockRecord(Reference through, RecordKey record, Operation operation)
      throws SQLException {
    RecordLocks locks = through.table().recordLocks();
    locks.unlock(through.handle(), record);
    Grant held = locks.get(record);
    if (held != null) {
      releaseUnwanted(through.table(), List.of(held), operation);
    }
  }

  public void unlockFile(OpenTable table, Operation operation) throws SQLException {
    Grant held =
        table.fileLock() == null ? null : table.takeFileLock(settings.get(Setting.CO_FILE_MODE));
    if (held != null) {
      releaseTableLock(table, held, operation);
    }
  }

  void unlockAll(Operation operation) throws SQLException {
    for (OpenTable table : tables.all()) {
      releaseUnwanted(table, table.recordLocks().unlockAll(), operation);
      unlockFile(table, operation);
    }
  }

  /** Unlocks everything at the end of a transaction, when there is nothing left to wait for. */
  void freeAll() {
    for (OpenTable table : tables.all()) {
      table.recordLocks().takeAll().forEach(this::keepUntilEnd);
      Grant fileLock = table.takeFileLock(settings.get(Setting.CO_FILE_MODE));
      if (fileLock != null) {
        keepUntilEnd(fileLock);
      }
    }
  }

  /** Releases or weakens those of the record locks that no handle needs as they are. */
  void releaseUnwanted(OpenTable table, List<Grant> unlocked, Operation operation)
      throws SQLException {
    RecordLocks locks = table.recordLocks();
    List<Grant> unwanted = new ArrayList<>(unlocked.size());
    for (Grant held : unlocked) {
      if (!locks.isWantedAsItIs(held)) {
        unwanted.add(held);
      }
    }
    Set<Grant> deferred = defersAll() ? Set.copyOf(unwanted) : changedAmong(table, unwanted);
    for (Grant held : unwanted) {
      locks.remove(held);
      if (locks.required(held) != null) {
        locks.add(children.forReading(held));
      }
      if (deferred.contains(held)) {
        keepUntilEnd(held);
      } else {
        children.release(held);
      }
    }
    locks.unlocked();
    if (!deferred.isEmpty()) {
      String which =
          deferred.size() == 1
              ? "record (" + settings.shown(RecordLocks.recordOf(deferred.iterator().next())) + ")"
              : deferred.size() + " records";
      operation.warn(
          Fault.UNLOCK_DEFERRED.warning(
              "%s of %s will be unlocked when the transaction ends",
              which, table.relation().lockName()));
    }
  }

  private Set<Grant> changedAmong(OpenTable table, List<Grant> locks) throws SQLException {
    if (!transaction.work().writeSet().include(table.relation()) && children.count() == 0) {
      return Set.of();
    }
    Set<RecordKey> records =
        transaction
            .work()
            .writeSet()
            .among(table.relation(), locks.stream().map(RecordLocks::recordOf).toList());
    Set<Grant> changed = new HashSet<>();
    for (Grant held : locks) {
      if (records.contains(RecordLocks.recordOf(held))
          || children.coversAny(held, transaction.work().writeSet())) {
        changed.add(held);
      }
    }
    return changed;
  }

  private void keepUntilEnd(Grant held) {
    children.letGo(held, transaction::keepUntilEnd);
  }

  void releaseTableLock(OpenTable table, Grant held, Operation operation) throws SQLException {
    if (defersAll()
        || transaction.work().writeSet().include(table.relation())
        || children.coversAny(held, transaction.work().writeSet())) {
      keepUntilEnd(held);
      operation.warn(
          Fault.UNLOCK_DEFERRED.warning(
              "%s will be unlocked when the transaction ends", table.relation().lockName()));
    } else {
      children.release(held);
    }
  }

  private boolean defersAll() throws SQLException {
    return settings.get(Setting.UNLOCK_IN_TRANSACTION) == UnlockInTransaction.DEFERRED
        && transaction.hasBegun();
  }
}
