package dev.oarlock.internal.applock;

import dev.oarlock.internal.applock.Loaded.State;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.LockOnRead;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Destination;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.context.WaitClause;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Each table's current record and stack, and the locks that go with them.
 *
 * <p>A record is loaded <em>through</em> the table that a statement names, and becomes that table's
 * current record. It is <em>in</em> that same table, or in one that inherits from it.
 */
public final class CurrentRecords {
  private static final int DEEPEST_STACK = 10_000;

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final Destination destination;
  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final Transaction transaction;
  private final OpenTables tables;

  public CurrentRecords(
      Backend backend,
      ConnectionCatalog catalog,
      Destination destination,
      ConnectionSettings settings,
      LockAcquirer acquirer,
      Transaction transaction,
      OpenTables tables) {
    this.backend = backend;
    this.catalog = catalog;
    this.destination = destination;
    this.settings = settings;
    this.acquirer = acquirer;
    this.transaction = transaction;
    this.tables = tables;
  }

  /** Locks a record if that needs no wait and no question to the server; otherwise returns null. */
  public @Nullable Loaded lockIfFree(Relation through, TableRecord record) throws SQLException {
    if (onlyReads(through)) {
      return new Loaded(record, null, State.READ_ONLY);
    }
    if (!record.table().isShared()) {
      return new Loaded(record, null, State.HELD);
    }
    Grant lock = acquirer.tryAcquire(record.table(), record.writeClaim());
    return lock == null ? null : new Loaded(record, lock, State.HELD);
  }

  /**
   * Locks a record, which the caller then reads, and makes current or {@linkplain #discard
   * discards}.
   */
  public Loaded lock(Relation through, TableRecord record, WaitClause wait, Operation operation)
      throws SQLException {
    return lock(through, record, settings.get(Setting.LOCK_ON_READ, through), wait, operation);
  }

  /** The same for a row of a query, which may go by the setting of a view. */
  public Loaded lock(Load load, TableRecord record, Operation operation) throws SQLException {
    return lock(load.table(), record, load.mode(), WaitClause.UNSAID, operation);
  }

  private Loaded lock(
      Relation through, TableRecord record, LockOnRead mode, WaitClause wait, Operation operation)
      throws SQLException {
    Loaded free = lockIfFree(through, record);
    if (free != null) {
      return free;
    }
    Relation table = record.table();
    // Whoever else wants a record that this transaction holds is queueing in the server, behind it.
    if (acquirer.holdsForWriting(table, record.key())) {
      return new Loaded(record, null, State.HELD_BY_TRANSACTION);
    }
    boolean unsaid = wait == WaitClause.UNSAID;
    if (unsaid && mode != LockOnRead.WAIT) {
      Grant lock = acquirer.acquireIfFree(table, record.writeClaim(), operation);
      return new Loaded(record, lock, lock == null ? State.BUSY : State.HELD);
    }
    long nanos = (unsaid ? WaitClause.UNTIL_TIMEOUT : wait).nanos(settings);
    OpenTable open = tables.open(through);
    if (nanos > 0 && !transaction.hasBegun()) {
      setAside(open.loaded());
    }
    try {
      Grant lock = acquirer.await(table, record.writeClaim(), nanos, operation, null);
      return new Loaded(record, lock, State.HELD);
    } catch (SQLException e) {
      takeBack(open);
      throw e;
    }
  }

  public boolean onlyReads(Relation table) throws SQLException {
    return tables.isReadOnly(table)
        || backend.isReadOnly()
        || destination.isStandby()
        || !table.has(Relation.Flag.MAY_LOCK_ROWS);
  }

  /** Two cursors that move towards each other would deadlock if each kept the row it is leaving. */
  private void setAside(LoadedRecords loaded) throws SQLException {
    Loaded current = loaded.current();
    if (current != null && current.lock() != null) {
      TableRecord record = current.record();
      Objects.requireNonNull(
              loaded.setAside(record.hasVersions() ? record.versions(catalog, backend) : null))
          .release();
    }
  }

  /** After a load that came to nothing, holds the record set aside again, if it is as it was. */
  private void takeBack(OpenTable table) {
    List<String> versions = table.loaded().takeVersionsSetAside();
    // A virtual thread that does I/O while interrupted loses its socket.
    if (versions == null || backend.isClosed() || Thread.currentThread().isInterrupted()) {
      return;
    }
    TableRecord record = Objects.requireNonNull(table.currentRecord());
    Grant lock = null;
    try {
      lock = acquirer.tryAcquire(record.table(), record.writeClaim());
      if (lock != null && record.versions(catalog, backend).equals(versions)) {
        table.loaded().holdAgain(lock);
        return;
      }
    } catch (SQLException cannotTell) {
      // It stays current, and cannot be saved until it is loaded again.
    }
    if (lock != null) {
      lock.release();
    }
  }

  public void discard(Relation through, Loaded record) {
    if (record.lock() != null) {
      record.lock().release();
    }
    OpenTable table = tables.find(through);
    if (table != null) {
      takeBack(table);
    }
  }

  public void makeCurrent(Relation through, Loaded record) throws SQLException {
    OpenTable table = tables.open(through);
    unloadCurrent(table);
    table.loaded().makeCurrent(record, backend.inTransaction());
    if (!record.record().isIn(through)) {
      tables.noteInheritedLoad(table);
    }
  }

  /** Whether this very load still stands. */
  @SuppressWarnings("ReferenceEquality") // An equal load may have been made and given up since.
  public boolean isCurrent(Relation through, Loaded record) {
    OpenTable table = tables.find(through);
    return table != null && table.loaded().current() == record;
  }

  public void unloadCurrent(OpenTable table) throws SQLException {
    TableRecord record = table.currentRecord();
    Grant lock = table.loaded().release(State.UNLOADED);
    if (record == null || lock == null) {
      return;
    }
    if (transaction.isBetweenTransactions()
        || (table.swallowsRecordLocks() && record.isIn(table.relation()))) {
      lock.release();
    } else {
      transaction.letGo(lock);
    }
  }

  /** The loaded record that a save in this table would unload; null if there is none. */
  public @Nullable RecordKey unloadedBySave(Relation relation) {
    OpenTable through =
        !tables.isEmpty() && settings.get(Setting.UNLOAD_ON_SAVE) ? loadedThrough(relation) : null;
    return through == null ? null : Objects.requireNonNull(through.loaded().current()).key();
  }

  /**
   * Unloads the current record if a statement's keys and count show that it has saved just that.
   */
  public void noteSave(RowAccess access, @Nullable List<RecordKey> keys, long count)
      throws SQLException {
    RecordKey current = access.changesExistingRows() ? unloadedBySave(access.table()) : null;
    if (current != null
        && access.has(RowAccess.Trait.COUNTED)
        && (count > 0 || count == SqlCall.SOME)
        && keys != null
        && keys.size() == 1
        && keys.get(0).equals(current)) {
      unloadSaved(access.table());
    }
  }

  /** Unloads the record that {@link #unloadedBySave} names, now that it has been saved. */
  public void unloadSaved(Relation table) throws SQLException {
    OpenTable through = loadedThrough(tables.open(table).relation());
    if (through != null) {
      unloadCurrent(through);
    }
  }

  private @Nullable OpenTable loadedThrough(Relation relation) {
    for (OpenTable table : tables.loadingFrom(relation)) {
      Loaded current = table.loaded().current();
      if (current != null && current.lock() != null && current.record().isIn(relation)) {
        return table;
      }
    }
    return null;
  }

  public void push(OpenTable table) throws SQLException {
    if (table.loaded().stackDepth() >= DEEPEST_STACK) {
      throw Fault.LIMIT.exception(
          "at most %s records of %s can be stacked", DEEPEST_STACK, table.relation().lockName());
    }
    table.loaded().push();
  }

  public void pop(OpenTable table) throws SQLException {
    if (table.loaded().stackDepth() > 0) {
      unloadCurrent(table);
      table.loaded().pop();
    }
  }

  /** Lets go of all loaded and edited records. */
  void unloadAll(Consumer<Grant> duringTransaction) {
    Consumer<Grant> letGo =
        transaction.isBetweenTransactions() ? Grant::release : duringTransaction;
    for (OpenTable table : tables.all()) {
      table.loaded().releaseAll(letGo);
      table.editLocks().forEach(letGo);
      table.editLocks().clear();
    }
  }

  void transactionEnding() {
    boolean unloadOnSave = settings.get(Setting.UNLOAD_ON_SAVE);
    for (OpenTable table : tables.all()) {
      Grant ending = table.loaded().transactionEnding(unloadOnSave);
      if (ending != null) {
        transaction.keepUntilEnd(ending);
      }
    }
  }
}
