package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.LockOnRead;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.session.Loaded.State;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Each table's current record and stack, and the locks that go with them.
 *
 * <p>A record is loaded <em>through</em> the table that a statement names, and becomes that table's
 * current record. It is <em>in</em> that same table, or in one that inherits from it.
 */
final class CurrentRecords {
  private static final int DEEPEST_STACK = 10_000;

  private final Link link;
  private final Locker locker;
  private final Transaction transaction;
  private final OpenTables tables;
  private final Releases releases;

  CurrentRecords(Link link, Locker locker, Transaction transaction, OpenTables tables) {
    this.link = link;
    this.locker = locker;
    this.transaction = transaction;
    this.tables = tables;
    this.releases = new Releases(link, transaction);
  }

  /** Locks a record if that needs no wait and no question to the server; otherwise returns null. */
  @Nullable Loaded lockIfFree(Relation through, TableRecord record) throws SQLException {
    if (onlyReads(through)) {
      return new Loaded(record, null, State.READ_ONLY);
    }
    if (!record.table().isShared()) {
      return new Loaded(record, null, State.HELD);
    }
    Grant lock = locker.tryAcquire(record.table(), record.writeClaim());
    return lock == null ? null : new Loaded(record, lock, State.HELD);
  }

  /**
   * Locks a record, which the caller then reads, and makes current or {@linkplain #discard
   * discards}.
   */
  Loaded lock(Relation through, TableRecord record, Wait wait, Operation operation)
      throws SQLException {
    Loaded free = lockIfFree(through, record);
    if (free != null) {
      return free;
    }
    Relation table = record.table();
    // Whoever else wants a record that this transaction holds is queueing in the server, behind it.
    if (link.locksOf(table).holdsForWriting(link.owner, record.key())) {
      return new Loaded(record, null, State.HELD_BY_TRANSACTION);
    }
    boolean unsaid = wait == Wait.UNSAID;
    if (unsaid && link.setting(Setting.LOCK_ON_READ, through) != LockOnRead.WAIT) {
      Grant lock = locker.acquireIfFree(table, record.writeClaim(), operation);
      return new Loaded(record, lock, lock == null ? State.BUSY : State.HELD);
    }
    long nanos = (unsaid ? Wait.UNTIL_TIMEOUT : wait).nanos(link);
    OpenTable open = tables.open(through);
    if (nanos > 0 && !releases.inTransaction()) {
      setAside(open);
    }
    try {
      Grant lock = locker.await(table, record.writeClaim(), nanos, operation, null);
      return new Loaded(record, lock, State.HELD);
    } catch (SQLException e) {
      takeBack(open);
      throw e;
    }
  }

  boolean onlyReads(Relation table) throws SQLException {
    return tables.isReadOnly(table)
        || link.backend.isReadOnly()
        || link.destination.isStandby()
        || !table.has(Relation.Flag.MAY_LOCK_ROWS);
  }

  /** Two cursors that move towards each other would deadlock if each kept the row it is leaving. */
  private void setAside(OpenTable table) throws SQLException {
    Loaded current = table.current;
    if (current != null && current.lock() != null) {
      TableRecord record = current.record();
      table.versionsSetAside = record.hasVersions() ? record.versions(link) : null;
      table.current = current.released(State.BUSY);
      current.lock().release();
    }
  }

  /** After a load that came to nothing, holds the record set aside again, if it is as it was. */
  private void takeBack(OpenTable table) {
    List<String> versions = table.versionsSetAside;
    table.versionsSetAside = null;
    // A virtual thread that does I/O while interrupted loses its socket.
    if (versions == null || link.backend.isClosed() || Thread.currentThread().isInterrupted()) {
      return;
    }
    TableRecord record = Objects.requireNonNull(table.current).record();
    Grant lock = null;
    try {
      lock = locker.tryAcquire(record.table(), record.writeClaim());
      if (lock != null && record.versions(link).equals(versions)) {
        table.current = new Loaded(record, lock, State.HELD);
        return;
      }
    } catch (SQLException cannotTell) {
      // It stays current, and cannot be saved until it is loaded again.
    }
    if (lock != null) {
      lock.release();
    }
  }

  void discard(Relation through, Loaded record) {
    if (record.lock() != null) {
      record.lock().release();
    }
    OpenTable table = tables.find(through);
    if (table != null) {
      takeBack(table);
    }
  }

  void makeCurrent(Relation through, Loaded record) throws SQLException {
    OpenTable table = tables.open(through);
    unloadCurrent(table);
    // The other rows of a list stay locked to the transaction's end, so these must stay unsavable.
    if (table.current != null && table.current.state() == State.BUSY && table.loadedInTransaction) {
      table.passedWhileBusy.put(table.current.record(), table.current);
    }
    table.passedWhileBusy.remove(record.record());
    table.current = record;
    table.versionsSetAside = null;
    table.loadedInTransaction = link.backend.inTransaction();
    if (!record.record().isIn(through)) {
      tables.noteInheritedLoad(table);
    }
  }

  /** Whether this very load still stands. */
  @SuppressWarnings("ReferenceEquality") // An equal load may have been made and given up since.
  boolean isCurrent(Relation through, Loaded record) {
    OpenTable table = tables.find(through);
    return table != null && table.current == record;
  }

  void unloadCurrent(OpenTable table) throws SQLException {
    Loaded current = table.current;
    if (current == null) {
      return;
    }
    table.current = current.released(State.UNLOADED);
    Grant lock = current.lock();
    if (lock != null && table.swallowsRecordLocks() && current.record().isIn(table.relation)) {
      lock.release();
    } else if (lock != null) {
      releases.letGo(lock);
    }
  }

  /** The loaded record that a save in this table would unload; null if there is none. */
  @Nullable RecordKey unloadedBySave(Relation relation) {
    OpenTable through = link.setting(Setting.UNLOAD_ON_SAVE) ? holding(relation) : null;
    return through == null ? null : Objects.requireNonNull(through.current).key();
  }

  /**
   * Unloads the current record if a statement's keys and count show that it has saved just that.
   */
  void noteSave(RowAccess access, @Nullable List<RecordKey> keys, long count) throws SQLException {
    RecordKey current = access.changesExistingRows() ? unloadedBySave(access.table()) : null;
    if (current != null
        && access.has(RowAccess.Trait.COUNTED)
        && (count > 0 || count == Job.SOME)
        && keys != null
        && keys.size() == 1
        && keys.get(0).equals(current)) {
      unload(tables.open(access.table()));
    }
  }

  /** Unloads the record that {@link #unloadedBySave} names, now that it has been saved. */
  void unload(OpenTable saved) throws SQLException {
    OpenTable through = holding(saved.relation);
    if (through != null) {
      unloadCurrent(through);
    }
  }

  private @Nullable OpenTable holding(Relation relation) {
    for (OpenTable table : tables.loadingFrom(relation)) {
      Loaded current = table.current;
      if (current != null && current.lock() != null && current.record().isIn(relation)) {
        return table;
      }
    }
    return null;
  }

  void push(OpenTable table) throws SQLException {
    if (table.stack.size() >= DEEPEST_STACK) {
      throw Fault.LIMIT.exception(
          "at most %s records of %s can be stacked", DEEPEST_STACK, table.relation.lockName());
    }
    Loaded current = table.current;
    if (current != null && current.lock() != null) {
      Grant copy = current.lock().derive(link.owner, current.lock().claim());
      current = new Loaded(current.record(), copy, State.HELD);
    } else if (current != null && current.state() == State.HELD_BY_TRANSACTION) {
      current = current.released(State.BUSY);
    }
    table.stack.push(Optional.ofNullable(current));
  }

  void pop(OpenTable table) throws SQLException {
    if (!table.stack.isEmpty()) {
      unloadCurrent(table);
      table.current = table.stack.pop().orElse(null);
      table.loadedInTransaction = false;
    }
  }

  /**
   * Lets go of all loaded and edited records. Those on a stack can then no longer be saved as they
   * were read.
   */
  void unloadAll(Consumer<Grant> duringTransaction) {
    Consumer<Grant> letGo = releases.isBetweenTransactions() ? Grant::release : duringTransaction;
    for (OpenTable table : tables.all()) {
      table.loaded().map(Loaded::lock).filter(Objects::nonNull).forEach(letGo);
      table.current = table.current == null ? null : table.current.released(State.UNLOADED);
      List<Optional<Loaded>> stacked = List.copyOf(table.stack);
      table.stack.clear();
      stacked.forEach(entry -> table.stack.addLast(entry.map(r -> r.released(State.BUSY))));
      table.editLocks.forEach(letGo);
      table.editLocks.clear();
    }
  }

  void transactionEnding() {
    boolean unloadOnSave = link.setting(Setting.UNLOAD_ON_SAVE);
    for (OpenTable table : tables.all()) {
      Loaded current = table.current;
      if (current != null && current.state() == State.HELD_BY_TRANSACTION) {
        table.current = current.released(unloadOnSave ? State.UNLOADED : State.BUSY);
      } else if (current != null
          && current.lock() != null
          && table.loadedInTransaction
          && unloadOnSave) {
        table.current = current.released(State.UNLOADED);
        transaction.keepUntilEnd(current.lock());
      }
      table.loadedInTransaction = false;
      table.passedWhileBusy.clear();
    }
  }
}
