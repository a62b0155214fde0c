package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.UnlockInTransaction;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.session.OpenTables.Reference;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** LOCK and UNLOCK, for records and for tables. */
final class ExplicitLocks {
  final HeirLocks heirs;

  private final Link link;
  private final Transaction transaction;
  private final OpenTables tables;
  private final Releases releases;

  ExplicitLocks(Link link, Locker locker, Transaction transaction, OpenTables tables) {
    this.link = link;
    this.heirs = new HeirLocks(link, locker);
    this.transaction = transaction;
    this.tables = tables;
    this.releases = new Releases(link, transaction);
  }

  void lockRecord(
      Reference through,
      RecordKey record,
      RecordMode mode,
      boolean recursive,
      Wait wait,
      Operation operation)
      throws SQLException {
    OpenTable table = through.table();
    requirePrivilege(table.relation, Relation.Flag.MAY_LOCK_ROWS);
    if (table.swallowsRecordLocks()) {
      return;
    }
    long waitNanos = wait.nanos(link);
    CoFiles.Objection objection =
        table.recordLocks.objectionTo(through.handle(), record, mode, recursive);
    if (objection == CoFiles.Objection.OTHER_HANDLE_HAS_RECORD) {
      // Nobody else could end this wait.
      throw link.error(
          waitNanos == 0 ? Fault.RECORD_LOCKED : Fault.DEADLOCK,
          "cannot lock record (%s) of %s: this connection, %s, holds it through another handle",
          link.shown(record),
          table.relation.lockName(),
          link.owner);
    }
    if (objection != null) {
      throw Handles.error(objection, table);
    }
    Grant held = table.recordLocks.get(record);
    if (held == null || !held.claim().recordMode().covers(mode)) {
      Claim claim = Claim.onRecord(Claim.Kind.OWN, record, mode);
      table.recordLocks.add(heirs.acquire(table.relation, claim, waitNanos, operation, null));
      if (held != null) {
        table.recordLocks.remove(held);
        heirs.release(held);
      }
    }
    table.recordLocks.lock(
        through.handle(), record, mode, recursive, link.setting(Setting.CO_FILE_MODE));
  }

  void lockFile(Reference through, RecordMode mode, Wait wait, Operation operation)
      throws SQLException {
    OpenTable table = through.table();
    requirePrivilege(table.relation, Relation.Flag.MAY_LOCK_TABLE);
    Grant held = table.fileLock;
    if (table.isPrivate() || (held != null && held.claim().mode().covers(mode))) {
      return;
    }
    // A write lock leaves no record locks to object.
    CoFiles.Objection objection =
        mode == RecordMode.READ ? table.coFiles.objectionToUsing(through.handle()) : null;
    if (objection != null) {
      throw Handles.error(objection, table);
    }
    Claim claim =
        Claim.onTable(Claim.Kind.OWN, mode == RecordMode.READ ? TableMode.READ : TableMode.WRITE);
    table.fileLock =
        heirs.acquire(table.relation, claim, wait.nanos(link), operation, Fault.TABLE_LOCK_REFUSED);
    if (held != null) {
      heirs.release(held);
    } else {
      table.fileLockIdentity = new Object();
    }
    table.coFiles.setTableLockHandle(through.handle(), link.setting(Setting.CO_FILE_MODE));
    if (mode == RecordMode.WRITE) {
      table.recordLocks.takeAll().forEach(heirs::release);
    }
  }

  static void requirePrivilege(Relation table, Relation.Flag privilege) throws SQLException {
    if (!table.has(privilege)) {
      throw Fault.NO_PRIVILEGE.exception(
          "permission denied for table %s: this lock takes %s",
          table.lockName(),
          privilege == Relation.Flag.MAY_LOCK_ROWS
              ? "SELECT and UPDATE"
              : "UPDATE, DELETE or TRUNCATE");
    }
  }

  void unlockRecord(Reference through, RecordKey record, Operation operation) throws SQLException {
    RecordLocks locks = through.table().recordLocks;
    locks.unlock(through.handle(), record);
    Grant held = locks.get(record);
    if (held != null) {
      releaseUnwanted(through.table(), List.of(held), operation);
    }
  }

  void unlockFile(OpenTable table, Operation operation) throws SQLException {
    Grant held = table.fileLock;
    if (held != null) {
      table.fileLock = null;
      table.coFiles.setTableLockHandle(null, link.setting(Setting.CO_FILE_MODE));
      releaseTableLock(table, held, operation);
    }
  }

  void unlockAll(Operation operation) throws SQLException {
    for (OpenTable table : tables.all()) {
      releaseUnwanted(table, table.recordLocks.unlockAll(), operation);
      unlockFile(table, operation);
    }
  }

  /** Unlocks everything at the end of a transaction, when there is nothing left to wait for. */
  void freeAll() {
    for (OpenTable table : tables.all()) {
      table.recordLocks.takeAll().forEach(this::keepUntilEnd);
      table.coFiles.setTableLockHandle(null, link.setting(Setting.CO_FILE_MODE));
      if (table.fileLock != null) {
        keepUntilEnd(table.fileLock);
        table.fileLock = null;
      }
    }
  }

  /** Releases or weakens those of the record locks that no handle needs as they are. */
  void releaseUnwanted(OpenTable table, List<Grant> unlocked, Operation operation)
      throws SQLException {
    RecordLocks locks = table.recordLocks;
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
        locks.add(heirs.forReading(held));
      }
      if (deferred.contains(held)) {
        keepUntilEnd(held);
      } else {
        heirs.release(held);
      }
    }
    locks.unlocked();
    if (!deferred.isEmpty()) {
      String which =
          deferred.size() == 1
              ? "record (" + link.shown(RecordLocks.recordOf(deferred.iterator().next())) + ")"
              : deferred.size() + " records";
      operation.warn(
          Fault.UNLOCK_DEFERRED.warning(
              "%s of %s will be unlocked when the transaction ends",
              which, table.relation.lockName()));
    }
  }

  private Set<Grant> changedAmong(OpenTable table, List<Grant> locks) throws SQLException {
    if (!transaction.work.changes().include(table.relation) && heirs.count() == 0) {
      return Set.of();
    }
    Set<RecordKey> records =
        transaction
            .work
            .changes()
            .among(table.relation, locks.stream().map(RecordLocks::recordOf).toList());
    Set<Grant> changed = new HashSet<>();
    for (Grant held : locks) {
      if (records.contains(RecordLocks.recordOf(held))
          || heirs.coversAny(held, transaction.work.changes())) {
        changed.add(held);
      }
    }
    return changed;
  }

  private void keepUntilEnd(Grant held) {
    heirs.letGo(held, transaction::keepUntilEnd);
  }

  void releaseTableLock(OpenTable table, Grant held, Operation operation) throws SQLException {
    if (defersAll()
        || transaction.work.changes().include(table.relation)
        || heirs.coversAny(held, transaction.work.changes())) {
      keepUntilEnd(held);
      operation.warn(
          Fault.UNLOCK_DEFERRED.warning(
              "%s will be unlocked when the transaction ends", table.relation.lockName()));
    } else {
      heirs.release(held);
    }
  }

  private boolean defersAll() throws SQLException {
    return link.setting(Setting.UNLOCK_IN_TRANSACTION) == UnlockInTransaction.DEFERRED
        && releases.inTransaction();
  }
}
