package dev.oarlock.internal.exec.rule;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.database.UncommittedMigrations;
import dev.oarlock.internal.exec.RowGroup;
import dev.oarlock.internal.exec.StatementRule;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.store.LockInspection;
import java.sql.SQLException;

/**
 * Waits for uncommitted DDL on the tables that a call writes. It would wait for that in the server
 * anyway, but then go on under a plan that knows nothing of it.
 */
public final class MigrationRule implements StatementRule {
  private final UncommittedMigrations migrations;
  private final LockInspection store;
  private final LockAcquirer acquirer;

  public MigrationRule(
      UncommittedMigrations migrations, LockInspection store, LockAcquirer acquirer) {
    this.migrations = migrations;
    this.store = store;
    this.acquirer = acquirer;
  }

  @Override
  public boolean concerns(LockedWrite write) {
    return !migrations.isEmpty();
  }

  @Override
  public void beforeLocking(RowGroup group, Operation operation) throws SQLException {
    Relation table = group.access().table();
    if (!migrations.isEmpty() && store.mayHaveApplicationLocks() && isBeingMigrated(table)) {
      Claim intent = Claim.onTable(Claim.Kind.STRICT, group.access().mode().intent());
      acquirer.acquire(table, intent, group.waitNanos(), operation).release();
    }
  }

  private boolean isBeingMigrated(Relation table) {
    return store
        .locksOf(table)
        .othersHolding(
            acquirer.owner(), claim -> !claim.isApplicationLock() && claim.mode().isStrong())
        .stream()
        .anyMatch(migrations::include);
  }
}
