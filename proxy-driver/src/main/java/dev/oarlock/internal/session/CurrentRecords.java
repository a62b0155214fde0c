package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.LockOnRead;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.session.OpenTable.Loaded;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Each table's current record and stack, and the locks that go with them. */
final class CurrentRecords {
  private static final int DEEPEST_STACK = 10_000;

  /** How a load treats a record that somebody else holds. */
  record Patience(boolean handsOverLocked, long waitNanos) {
    static final Patience TRY = new Patience(true, 0);

    static Patience waiting(long nanos) {
      return new Patience(false, nanos);
    }
  }

  private final Link link;
  private final Locker locker;
  private final Transaction transaction;
  private final OpenTables tables;

  CurrentRecords(Link link, Locker locker, Transaction transaction, OpenTables tables) {
    this.link = link;
    this.locker = locker;
    this.transaction = transaction;
    this.tables = tables;
  }

  Patience patienceFor(Relation table) {
    return link.setting(Setting.LOCK_ON_READ, table) == LockOnRead.WAIT
        ? Patience.waiting(link.lockTimeoutNanos())
        : Patience.TRY;
  }

  /** Locks a record if that needs no wait and no question to the server; otherwise returns null. */
  @Nullable Loaded lockIfFree(Relation table, RecordKey record) throws SQLException {
    if (onlyReads(table)) {
      return new Loaded(record, null, true);
    }
    Grant lock = locker.tryAcquire(table, claimOn(record));
    return lock == null ? null : new Loaded(record, lock, false);
  }

  /**
   * Locks a record, which the caller then reads, and makes current or {@linkplain #discard
   * discards}.
   */
  Loaded lock(Relation table, RecordKey record, Patience patience, Operation operation)
      throws SQLException {
    Loaded free = lockIfFree(table, record);
    if (free != null) {
      return free;
    }
    // Whoever else wants a record that this transaction holds is queueing in the server, behind it.
    if (link.locksOf(table).holdsForWriting(link.owner, record)) {
      return new Loaded(record, null, false);
    }
    if (patience.handsOverLocked) {
      Grant lock = locker.acquireIfFree(table, claimOn(record), operation);
      return new Loaded(record, lock, lock == null);
    }
    if (patience.waitNanos > 0) {
      // Two cursors that move towards each other would deadlock if each kept the row it is leaving.
      unload(tables.open(table));
    }
    return new Loaded(
        record, locker.acquire(table, claimOn(record), patience.waitNanos, operation), false);
  }

  private boolean onlyReads(Relation table) throws SQLException {
    return tables.isReadOnly(table)
        || link.backend.isReadOnly()
        || !table.has(Relation.Flag.MAY_LOCK_ROWS);
  }

  private static Claim claimOn(RecordKey record) {
    return Claim.onRecord(Claim.Kind.OWN, record, RecordMode.WRITE);
  }

  static void discard(Loaded record) {
    if (record.lock() != null) {
      record.lock().release();
    }
  }

  void makeCurrent(Relation relation, Loaded record) throws SQLException {
    OpenTable table = tables.open(relation);
    unload(table);
    table.current = record;
    table.loadedInTransaction = link.backend.inTransaction();
    table.heldByTransaction = record.lock() == null && !record.locked();
  }

  /** Whether this very load still stands. */
  @SuppressWarnings("ReferenceEquality") // An equal load may have been made and given up since.
  boolean isCurrent(Relation relation, Loaded record) {
    OpenTable table = tables.find(relation);
    return table != null && table.current == record;
  }

  void unload(OpenTable table) throws SQLException {
    Loaded current = table.current;
    table.heldByTransaction = false;
    if (current != null && current.lock() != null) {
      table.current = current.unloaded();
      transaction.letGo(current.lock());
    }
  }

  /** The loaded record that a save would unload; null if there is none. */
  @Nullable RecordKey unloadedBySave(Relation relation) {
    OpenTable table = tables.find(relation);
    Loaded current = table == null ? null : table.current;
    return current != null && current.lock() != null && link.setting(Setting.UNLOAD_ON_SAVE)
        ? current.key()
        : null;
  }

  void push(OpenTable table) throws SQLException {
    if (table.stack.size() >= DEEPEST_STACK) {
      throw Fault.LIMIT.exception(
          "at most %s records of %s can be stacked", DEEPEST_STACK, table.relation.lockName());
    }
    Loaded current = table.current;
    if (current != null && current.lock() != null) {
      current =
          new Loaded(
              current.key(), current.lock().derive(link.owner, current.lock().claim()), false);
    } else if (current != null && table.heldByTransaction) {
      current = new Loaded(current.key(), null, true);
    }
    table.stack.push(Optional.ofNullable(current));
  }

  void pop(OpenTable table) throws SQLException {
    if (!table.stack.isEmpty()) {
      unload(table);
      table.current = table.stack.pop().orElse(null);
      table.loadedInTransaction = false;
    }
  }

  /**
   * Lets go of all loaded records. Those on a stack can then no longer be saved as they were read.
   */
  void unloadAll(Consumer<Grant> letGo) {
    for (OpenTable table : tables.all()) {
      table.loaded().map(Loaded::lock).filter(Objects::nonNull).forEach(letGo);
      table.current = table.current == null ? null : table.current.unloaded();
      table.heldByTransaction = false;
      List<Optional<Loaded>> stacked = List.copyOf(table.stack);
      table.stack.clear();
      stacked.forEach(
          entry ->
              table.stack.addLast(
                  entry.map(r -> new Loaded(r.key(), null, r.locked() || r.lock() != null))));
    }
  }

  void transactionEnding() {
    boolean unloadOnSave = link.setting(Setting.UNLOAD_ON_SAVE);
    for (OpenTable table : tables.all()) {
      Loaded current = table.current;
      if (current != null && table.heldByTransaction) {
        table.current = new Loaded(current.key(), null, !unloadOnSave);
      } else if (current != null
          && current.lock() != null
          && table.loadedInTransaction
          && unloadOnSave) {
        table.current = current.unloaded();
        transaction.keepUntilEnd(current.lock());
      }
      table.loadedInTransaction = false;
      table.heldByTransaction = false;
    }
  }
}
