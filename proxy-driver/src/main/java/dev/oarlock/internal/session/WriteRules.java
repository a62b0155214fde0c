package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.RowAccess.Trait;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.sql.SqlText;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a connection's own state forbids one statement to change in one table: records that were
 * loaded while locked, a read-only table, and whatever {@code require_lock} finds unlocked.
 */
final class WriteRules {
  private static final String LOCKED_BY_US =
      SqlText.builtIn(
          "r.xmax = ANY (SELECT transactionid FROM pg_catalog.pg_locks WHERE pid = pg_catalog.pg_backend_pid())");

  private final Link link;
  private final Relation table;
  private final Set<RecordKey> loadedLocked = new HashSet<>();
  private final Set<RecordKey> loadedWritable = new HashSet<>();
  private final boolean readOnly;
  private final boolean needsRecordLock;

  private WriteRules(
      Link link, Relation table, List<Loaded> loaded, boolean readOnly, boolean needsRecordLock) {
    this.link = link;
    this.table = table;
    this.readOnly = readOnly;
    this.needsRecordLock = needsRecordLock;
    // The current record comes first, and overrides what the stack says of the same record.
    for (Loaded record : loaded) {
      if (record.locked() && !loadedWritable.contains(record.key())) {
        loadedLocked.add(record.key());
      } else if (record.isHeld() && !loadedLocked.contains(record.key())) {
        loadedWritable.add(record.key());
      }
    }
  }

  /** Returns null if nothing is forbidden. Call it before the statement takes any lock. */
  static @Nullable WriteRules of(
      RowAccess access, Link link, OpenTables tables, Transaction transaction) {
    if (!access.has(Trait.DIRECT) || !access.changesExistingRows()) {
      return null;
    }
    Relation table = access.table();

    boolean upsert = access.has(Trait.UPSERT);
    boolean readOnly = !upsert && tables.isReadOnly(table);
    boolean needsRecordLock =
        !upsert
            && link.setting(Setting.REQUIRE_LOCK, table)
            && !holdsWholeTable(link, table, transaction);
    if (!readOnly && !needsRecordLock && !mayHaveLoadedLocked(tables.loadingFrom(table))) {
      return null;
    }
    List<Loaded> loaded = new ArrayList<>(0);
    for (OpenTable open : tables.loadingFrom(table)) {
      if (open.current != null || !open.stack.isEmpty()) {
        // The read-only state never stops an upsert, not even by way of a record loaded under it.
        Stream.concat(open.loaded(), open.passedWhileBusy.values().stream())
            .filter(record -> record.record().isIn(table))
            .map(
                record -> hasLostItsRow(record, link) ? record.released(Loaded.State.BUSY) : record)
            .filter(record -> !(upsert && record.state() == Loaded.State.READ_ONLY))
            .forEach(loaded::add);
      }
    }
    return readOnly
            || needsRecordLock
            || (!loaded.isEmpty() && loaded.stream().anyMatch(Loaded::locked))
        ? new WriteRules(link, table, loaded, readOnly, needsRecordLock)
        : null;
  }

  private static boolean mayHaveLoadedLocked(List<OpenTable> tables) {
    for (OpenTable open : tables) {
      Loaded.State state = open.current == null ? Loaded.State.UNLOADED : open.current.state();
      if ((state != Loaded.State.UNLOADED && state != Loaded.State.HELD)
          || !open.stack.isEmpty()
          || !open.passedWhileBusy.isEmpty()) {
        return true;
      }
    }
    return false;
  }

  /**
   * A rollback to a savepoint gives back a row that only the transaction's own change was holding.
   */
  private static boolean hasLostItsRow(Loaded record, Link link) {
    return record.state() == Loaded.State.HELD_BY_TRANSACTION
        && !link.locksOf(record.record().table()).holdsForWriting(link.owner, record.key());
  }

  /**
   * The lock that an earlier save took by itself does not show that the application locked first.
   */
  private static boolean holdsWholeTable(Link link, Relation table, Transaction transaction) {
    Grant automatic = transaction.saveLockOn(table);
    return link.locksOf(table)
        .holdsAny(
            link.owner,
            grant -> grant != automatic && grant.claim().mode().covers(RecordMode.WRITE));
  }

  boolean forbids(RecordKey record) throws SQLException {
    return loadedLocked.contains(record) || isReadOnly(record) || lacksLock(record);
  }

  private boolean isReadOnly(@Nullable RecordKey record) {
    return readOnly && !loadedWritable.contains(record);
  }

  private boolean lacksLock(@Nullable RecordKey record) throws SQLException {
    return needsRecordLock
        && (record == null
            || !(link.locksOf(table).holdsForWriting(link.owner, record) || holdsInServer(record)));
  }

  /** Whether an earlier statement, which did not name the key, has locked or written the row. */
  private boolean holdsInServer(RecordKey record) throws SQLException {
    if (!table.has(Relation.Flag.MAY_INSPECT)
        || !link.locksOf(table).holdsAny(link.owner, grant -> isUnlistedWrite(grant.claim()))) {
      return false;
    }
    RowQueries rows = link.catalog.rowsOf(table, record.definition());
    return link.backend.query(rows.select(LOCKED_BY_US, record)).stream()
            .anyMatch(row -> row.flag(0))
        || rows.written(link.backend, List.of(record)).getOrDefault(record, false);
  }

  private static boolean isUnlistedWrite(Claim claim) {
    return claim.recordMode() == RecordMode.WRITE
        && (claim.scope() == Claim.Scope.UNLISTED_RECORDS
            || claim.scope() == Claim.Scope.UNLISTED_NEW_RECORDS);
  }

  /**
   * Whether {@code on_conflict=skip} may pass over records; under {@code require_lock} it may not.
   */
  boolean allowsSkipping() {
    return !needsRecordLock;
  }

  Set<RecordKey> forbidden() {
    return loadedLocked;
  }

  /** The only records that may be changed; null if it is all but the {@link #forbidden} ones. */
  @Nullable Set<RecordKey> allowed() {
    if (readOnly) {
      return loadedWritable;
    }
    if (!needsRecordLock) {
      return null;
    }
    return link.locksOf(table).grantsOf(link.owner).stream()
        .map(Grant::claim)
        .filter(claim -> claim.record() != null && claim.recordMode() == RecordMode.WRITE)
        .map(claim -> (RecordKey) claim.record())
        .collect(Collectors.toSet());
  }

  /** The error for a forbidden record, or for a statement whose records cannot be told. */
  SQLException error(@Nullable RecordKey record) throws SQLException {
    String name = table.lockName();
    if (isReadOnly(record)) {
      return readOnlyError(link, table);
    }
    if (lacksLock(record)) {
      String what = record == null ? "the records" : "record (" + link.shown(record) + ")";
      return link.error(
          Fault.LOCK_REQUIRED,
          "require_lock is on, and this connection has not locked %s of %s for writing",
          what,
          name);
    }
    return link.error(
        Fault.RECORD_LOCKED,
        "record (%s) of %s was locked when it was loaded, and cannot be changed until it is loaded again",
        link.shown(record == null ? loadedLocked.iterator().next() : record),
        name);
  }

  static SQLException readOnlyError(Link link, Relation table) {
    return link.error(
        Fault.READ_ONLY,
        "%s is read-only for this connection; READ WRITE changes that",
        table.lockName());
  }
}
