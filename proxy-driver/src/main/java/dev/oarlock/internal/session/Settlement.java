package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.Operands;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.session.RowGroup.Way;
import dev.oarlock.internal.sql.Directive;
import dev.oarlock.internal.sql.Operand;
import dev.oarlock.internal.sql.Shape;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * After a job has run: notes what it did to the session, and keeps the locks that the server keeps.
 */
final class Settlement {
  private final Workings session;
  private final Link link;
  private final Transaction transaction;
  private final List<Step> steps;
  private final StatementLocks locks;

  Settlement(Workings session, List<Step> steps, StatementLocks locks) {
    this.session = session;
    this.link = session.link;
    this.transaction = session.transaction;
    this.steps = steps;
    this.locks = locks;
  }

  /**
   * Settles a job of which every statement has run.
   *
   * @param counted whether the job can tell its row counts
   * @param wasInTransaction whether a transaction block was open before it
   */
  void succeeded(Job job, boolean counted, boolean wasInTransaction, Operation operation)
      throws SQLException {
    boolean open = link.backend.status() != Backend.Status.IDLE;
    boolean keeps = open || preparesTransaction();
    boolean inBlock = wasInTransaction;
    for (Step step : steps) {
      noteEffects(step, true);
      boolean alone = counted && job.entries().get(step.entry()).sql().statements().size() == 1;
      long count =
          alone && !step.footprint().rows().isEmpty() ? job.rowCount(step.entry()) : Job.UNKNOWN;
      if (keeps) {
        keep(step, count);
      }
      noteSaves(step, count);
      Directive directive = step.shape().directive();
      inBlock |= directive instanceof Directive.Begin;
      if (directive != null) {
        apply(directive, step, inBlock, operation);
      } else if (step.tokens().is(0, "reset") && step.tokens().is(1, "all")) {
        link.settings = link.settings.resetAll();
      }
    }
    if (open) {
      locks.keepSaveLocks();
    }
    transaction.catchUp();
  }

  private boolean preparesTransaction() {
    for (Step step : steps) {
      if (step.shape().directive() instanceof Directive.PrepareTransaction) {
        return true;
      }
    }
    return false;
  }

  /** Settles a job that the server stopped somewhere. */
  void failed(boolean ranInPart) throws SQLException {
    steps.forEach(step -> noteEffects(step, false));
    if (ranInPart
        && link.backend.status() != Backend.Status.IDLE
        && steps.stream().map(Step::shape).anyMatch(Script::controlsTransaction)) {
      // Some of it may lie before a savepoint, and live on.
      transaction.work.locks().loseTrack();
      transaction.partlyUndone();
      steps.forEach(step -> keep(step, Job.UNKNOWN));
      locks.keepSaveLocks();
    }
    transaction.catchUp();
  }

  private void noteEffects(Step step, boolean certainly) {
    for (ConnectionCatalog.Change change : step.footprint().changes()) {
      link.catalog.changed(change);
    }
    if (step.footprint().changes().contains(ConnectionCatalog.Change.SHARED_OBJECTS)) {
      transaction.noteMigration();
    }
    if (!step.shape().has(Shape.Trait.NO_SNAPSHOT)) {
      link.server.snapshotTaken();
    }
    Directive directive = step.shape().directive();
    if (directive != null) {
      link.planner.executed(directive, certainly);
    }
  }

  private void apply(Directive directive, Step step, boolean inBlock, Operation operation)
      throws SQLException {
    if (directive instanceof Directive.End) {
      transaction.end(inBlock);
    } else if (directive instanceof Directive.SetSavepoint savepoint) {
      transaction.work.locks().savepoint(savepoint.name());
    } else if (directive instanceof Directive.ReleaseSavepoint savepoint) {
      transaction.work.locks().releaseSavepoint(savepoint.name());
    } else if (directive instanceof Directive.RollbackTo savepoint) {
      transaction.rolledBackTo(savepoint.name());
    } else if (directive instanceof Directive.PrepareTransaction prepare) {
      transaction.prepared(text(prepare.id(), step));
    } else if (directive instanceof Directive.EndPrepared end) {
      link.database.preparedTransactionEnded(text(end.id(), step));
    } else if (directive instanceof Directive.DiscardAll) {
      session.reset(operation);
    }
  }

  private static String text(Operand operand, Step step) {
    return String.valueOf(Operands.value(operand, step.tokens(), step.parameters()));
  }

  private void keep(Step step, long count) {
    Footprint footprint = step.footprint();
    for (TableUse use : footprint.tables()) {
      if (use.purpose() != TableUse.Purpose.READING) {
        transaction.work.locks().keep(use.table(), locks.tables.lockFor(use), use.claim(), false);
      }
      if (use.purpose() == TableUse.Purpose.EMPTYING) {
        transaction.work.changes().addWhole(use.table());
      }
    }
    for (int i = 0; i < footprint.rows().size(); i++) {
      RowAccess access = footprint.rows().get(i);
      RowGroup group = locks.group(access);
      transaction.work.keepRows(
          access, group.anyLock(), group.way == Way.BY_KEY ? step.keys().get(i) : null, count);
    }
    Footprint.Anywhere anywhere = footprint.anywhere();
    if (anywhere != null && anywhere.writes()) {
      Claim.Scope scope =
          anywhere.deferred() ? Claim.Scope.ANY_RECORD : Claim.Scope.UNLISTED_NEW_RECORDS;
      transaction
          .work
          .locks()
          .keep(
              null,
              locks.tables.lockEverywhere(),
              Claim.onRecords(Claim.Kind.STANDARD, scope, RecordMode.WRITE),
              true);
      transaction.work.changes().addAnywhere();
    }
  }

  private void noteSaves(Step step, long count) throws SQLException {
    for (int i = 0; i < step.keys().size(); i++) {
      session.currentRecords.noteSave(step.footprint().rows().get(i), step.keys().get(i), count);
    }
  }

  /**
   * Keeps a running statement's hold on unknown rows for as long as the server may still lock some.
   */
  Runnable leaseForCursor() {
    List<Runnable> ends = new ArrayList<>(List.of(session.passage.takeLease()));
    for (RowGroup group : locks.groups()) {
      if (group.goesOnWhileFetching()) {
        List<Grant> grants =
            group.way == Way.BY_KEY
                ? List.copyOf(group.records.values())
                : List.of(group.anyLock());
        grants.forEach(
            grant -> ends.add(transaction.lease(grant.derive(link.owner, grant.claim()))));
      }
    }
    if (steps.stream().anyMatch(step -> step.footprint().anywhere() != null)) {
      ends.add(
          transaction.lease(
              locks
                  .tables
                  .lockEverywhere()
                  .derive(link.owner, locks.tables.lockEverywhere().claim())));
    }
    return () -> ends.forEach(Runnable::run);
  }
}
