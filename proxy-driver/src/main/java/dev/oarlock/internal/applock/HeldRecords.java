package dev.oarlock.internal.applock;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Which records a connection holds for writing, by whatever means. That is what {@code
 * require_lock} asks.
 */
public final class HeldRecords {
  private static final String LOCKED_BY_US =
      SqlText.builtIn(
          "r.xmax = ANY (SELECT transactionid FROM pg_catalog.pg_locks WHERE pid = pg_catalog.pg_backend_pid())");

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final LockAcquirer acquirer;
  private final Transaction transaction;

  public HeldRecords(
      Backend backend, ConnectionCatalog catalog, LockAcquirer acquirer, Transaction transaction) {
    this.backend = backend;
    this.catalog = catalog;
    this.acquirer = acquirer;
    this.transaction = transaction;
  }

  /**
   * The lock that an earlier save took by itself does not show that the application locked first.
   */
  boolean includeWhole(Relation table) {
    Grant automatic = transaction.saveLockOn(table);
    return acquirer.holdsAny(
        table, grant -> grant != automatic && grant.claim().mode().covers(RecordMode.WRITE));
  }

  /**
   * A rollback to a savepoint gives back a row that only the transaction's own change was holding.
   */
  boolean hasLostItsRow(Loaded record) {
    return record.state() == Loaded.State.HELD_BY_TRANSACTION
        && !acquirer.holdsForWriting(record.record().table(), record.key());
  }

  /** Those that it has locked by their keys. */
  Set<RecordKey> lockedForWriting(Relation table) {
    return acquirer.grantsOn(table).stream()
        .map(Grant::claim)
        .filter(claim -> claim.record() != null && claim.recordMode() == RecordMode.WRITE)
        .map(claim -> (RecordKey) claim.record())
        .collect(Collectors.toSet());
  }

  boolean mayWrite(Relation table, RecordKey record) throws SQLException {
    return acquirer.holdsForWriting(table, record) || holdsInServer(table, record);
  }

  /** Whether an earlier statement, which did not name the key, has locked or written the row. */
  private boolean holdsInServer(Relation table, RecordKey record) throws SQLException {
    if (!table.has(Relation.Flag.MAY_INSPECT)
        || !acquirer.holdsAny(table, grant -> isUnlistedWrite(grant.claim()))) {
      return false;
    }
    RowQueries rows = catalog.rowsOf(table, record.definition());
    return backend.query(rows.select(LOCKED_BY_US, record)).stream().anyMatch(row -> row.flag(0))
        || rows.written(backend, List.of(record)).getOrDefault(record, false);
  }

  private static boolean isUnlistedWrite(Claim claim) {
    return claim.recordMode() == RecordMode.WRITE
        && (claim.scope() == Claim.Scope.UNLISTED_RECORDS
            || claim.scope() == Claim.Scope.UNLISTED_NEW_RECORDS);
  }
}
