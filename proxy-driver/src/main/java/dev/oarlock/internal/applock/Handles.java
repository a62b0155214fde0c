package dev.oarlock.internal.applock;

import dev.oarlock.internal.applock.OpenTables.Handle;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.config.CoFileMode;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.store.LockAcquirer;
import java.sql.SQLException;
import java.util.List;

/** OPEN, ALTER and CLOSE FILE. */
public final class Handles {
  private static final int MOST_HANDLES = 10_000;
  private static final Claim SHARED =
      new Claim(Claim.Kind.STRICT, Claim.Scope.HANDLE, TableMode.ACCESS, null);
  private static final Claim EXCLUSIVE = Claim.onTable(Claim.Kind.APPLICATION, TableMode.EXCLUSIVE);

  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final ChildTableLocks children;
  private final OpenTables tables;
  private final ExplicitLocks explicitLocks;

  public Handles(
      ConnectionSettings settings,
      LockAcquirer acquirer,
      ChildTableLocks children,
      OpenTables tables,
      ExplicitLocks explicitLocks) {
    this.settings = settings;
    this.acquirer = acquirer;
    this.children = children;
    this.tables = tables;
    this.explicitLocks = explicitLocks;
  }

  public void open(OpenTable table, String name, boolean exclusive, Operation operation)
      throws SQLException {
    if (name.isEmpty() || tables.handleNames().contains(name)) {
      throw Fault.HANDLE_IN_USE.exception("handle \"%s\" is already open", name);
    }
    if (tables.handleNames().size() >= MOST_HANDLES) {
      throw Fault.LIMIT.exception("a connection can have at most %s handles open", MOST_HANDLES);
    }
    if (exclusive) {
      ExplicitLocks.requirePrivilege(table.relation(), Relation.Flag.MAY_LOCK_TABLE);
    } else if (!table.relation().has(Relation.Flag.MAY_USE)) {
      throw Fault.NO_PRIVILEGE.exception(
          "permission denied for table %s", table.relation().lockName());
    }
    Claim claim = exclusive && table.relation().isShared() ? EXCLUSIVE : SHARED;
    Grant lock =
        claim.equals(EXCLUSIVE)
            ? children.acquire(table.relation(), claim, 0, operation, Fault.OPEN_REFUSED)
            : acquirer.acquire(table.relation(), claim, 0, operation, Fault.OPEN_REFUSED);
    CoFiles.Objection objection = table.coFiles().open(name, settings.get(Setting.CO_FILE_MODE));
    if (objection != null) {
      children.release(lock);
      throw error(objection, table);
    }
    if (claim.equals(EXCLUSIVE)) {
      table.openedExclusively();
    }
    tables.noteOpened(name, new Handle(table, lock));
  }

  public void changeMode(Name name, String mode) throws SQLException {
    CoFileMode parsed =
        settings.current().set(Setting.CO_FILE_MODE.name(), mode).get(Setting.CO_FILE_MODE);
    OpenTable table = require(name).table();
    CoFiles.Objection objection = table.coFiles().changeMode(parsed);
    if (objection != null) {
      throw error(objection, table);
    }
  }

  public void close(Name name, Operation operation) throws SQLException {
    Handle handle = require(name);
    OpenTable table = handle.table();

    tables.noteClosed(name);
    if (handle.lock().claim().equals(EXCLUSIVE)) {
      table.closedExclusiveHandle();
      explicitLocks.releaseTableLock(table, handle.lock(), operation);
    } else {
      handle.lock().release();
    }
    if (name.name().equals(table.coFiles().tableLockHandle())) {
      explicitLocks.unlockFile(table, operation);
    }
    explicitLocks.releaseUnwanted(table, table.recordLocks().close(name.name()), operation);
  }

  void closeAll(Operation operation) throws SQLException {
    for (String name : List.copyOf(tables.handleNames())) {
      close(new Name(null, name), operation);
    }
  }

  private Handle require(Name name) throws SQLException {
    Handle handle = tables.handleNamed(name);
    if (handle == null) {
      throw Fault.HANDLE_NOT_OPEN.exception("handle %s is not open", name);
    }
    return handle;
  }

  static SQLException error(CoFiles.Objection objection, OpenTable table) {
    String name = table.relation().lockName();
    return switch (objection) {
      case CO_FILE_OVER_RECURSIVE_LOCKS ->
          Fault.CO_FILE_OVER_RECURSIVE_LOCKS.exception(
              "%s has recursive locks, so it cannot have a second handle", name);
      case RECURSIVE_LOCK_ON_CO_FILE ->
          Fault.RECURSIVE_LOCK_ON_CO_FILE.exception(
              "%s has more than one handle, so it cannot have recursive locks", name);
      case MODE_IS_FIXED ->
          Fault.CO_FILE_MODE_FIXED.exception(
              "the mode of %s can change only while it has one handle and no locks", name);
      case OTHER_HANDLE_HAS_RECORD ->
          throw new IllegalArgumentException("a conflict, which names its record");
    };
  }
}
