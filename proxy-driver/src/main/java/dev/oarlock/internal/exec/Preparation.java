package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.applock.WriteRules;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Gets a call ready to be sent: plans it, takes its locks, and applies each {@link StatementRule}.
 */
public final class Preparation {
  /** No catalogue has it, so that an adopted call is planned afresh if it has to run again. */
  private static final long NO_GENERATION = -1;

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final Transaction transaction;
  private final OpenTables tables;
  private final Planning planning;
  private final List<StatementRule> rules;

  public Preparation(
      Backend backend,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      LockAcquirer acquirer,
      Transaction transaction,
      OpenTables tables,
      Planning planning,
      List<StatementRule> rules) {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
    this.acquirer = acquirer;
    this.transaction = transaction;
    this.tables = tables;
    this.planning = planning;
    this.rules = rules;
  }

  List<StatementRule> rules() {
    return rules;
  }

  PlannedCall plan(SqlCall call, Operation operation) throws SQLException {
    boolean inTransaction = backend.inTransaction();
    List<Step> steps = planning.plan(call.entries());
    StatementLocks locks = locksFor(call, steps, operation);
    for (RowGroup group : locks.groups()) {
      for (StatementRule rule : rules) {
        rule.planned(group);
      }
    }
    return new PlannedCall(
        call, steps, locks, planning.generation(), acquirer.waits(), inTransaction);
  }

  /** Makes the plan of a call that the fast path has locked and sent. */
  PlannedCall adopt(
      SqlCall call, FastPathLocks taken, boolean wasInTransaction, Operation operation)
      throws SQLException {
    List<Step> steps = taken.steps();
    StatementLocks locks = locksFor(call, steps, operation);
    locks.adopt(taken.all());
    return new PlannedCall(call, steps, locks, NO_GENERATION, acquirer.waits(), wasInTransaction);
  }

  @SuppressWarnings("ReferenceEquality") // The entries of a prepared batch share one footprint.
  private StatementLocks locksFor(SqlCall call, List<Step> steps, Operation operation)
      throws SQLException {
    StatementLocks locks = new StatementLocks(settings, acquirer, call, operation);
    Footprint previous = null;
    for (Step step : steps) {
      Footprint footprint = step.footprint();
      if (footprint != previous) {
        noteUse(footprint);
        locks.add(footprint, step.shape());
      }
      previous = footprint;
      for (int i = 0; i < step.keys().size(); i++) {
        locks.group(footprint.rows().get(i)).add(step.keys().get(i));
      }
    }
    return locks;
  }

  private void noteUse(Footprint footprint) throws SQLException {
    footprint.rows().forEach(access -> tables.noteUse(access.table()));
    for (TableUse use : footprint.tables()) {
      tables.noteUse(use.table());
      if (use.purpose() == TableUse.Purpose.EMPTYING && tables.isReadOnly(use.table())) {
        throw WriteRules.readOnlyError(settings, use.table());
      }
    }
  }

  /** See {@link Planning#reportCoarseLocks}. */
  boolean reportCoarseLocks(PlannedCall planned) {
    return planning.reportCoarseLocks(planned.steps(), planned.locks());
  }

  /**
   * Takes the locks that the call does not hold yet. Returns false if its plan has been outdated
   * meanwhile.
   */
  boolean lock(
      PlannedCall planned,
      ResultHandler results,
      StatementLocks.Admission admission,
      Operation operation)
      throws SQLException {
    StatementLocks locks = planned.locks();
    for (RowGroup group : locks.groups()) {
      for (StatementRule rule : rules) {
        rule.beforeLocking(group, operation);
      }
    }
    results.lockFirst();
    locks.acquireSaveLocks(tables, transaction);
    locks.acquire(admission);
    return planning.isCurrent(planned.generation(), acquirer.waits() != planned.waits());
  }

  /**
   * Returns null if a rule has widened a group, so that the locks on tables must be taken anew.
   *
   * @param repeat whether the application's own statement has been used up by an earlier attempt
   */
  @Nullable Attempt applyRules(PlannedCall planned, boolean repeat) throws SQLException {
    Attempt attempt = plainAttempt(planned, repeat);
    boolean ready = true;
    for (StatementRule rule : rules) {
      ready &= rule.beforeSending(attempt);
    }
    if (!ready) {
      planned.locks().tables().release();
    }
    return ready ? attempt : null;
  }

  Attempt plainAttempt(PlannedCall planned, boolean repeat) {
    return new Attempt(backend, settings, new PostCheck(backend, catalog), planned, repeat);
  }

  /** See {@link Reacquisition}. */
  void reacquire(PlannedCall planned, StatementLocks.Admission admission) throws SQLException {
    Reacquisition.run(planned.locks(), admission, new PostCheck(backend, catalog));
  }
}
