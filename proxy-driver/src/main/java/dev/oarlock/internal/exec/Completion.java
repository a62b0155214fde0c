package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.LockedSet;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.exec.RowGroup.Strategy;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Redaction;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.store.StatementProtocol;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;

/**
 * After a call has run, on either path: keeps the locks that the server keeps, and notes what the
 * call did.
 */
public final class Completion {
  private final Backend backend;
  private final Monitor monitor;
  private final StatementProtocol protocol;
  private final Transaction transaction;
  private final CurrentRecords currentRecords;
  private final LockedSet lockedSet;
  private final SessionEffects effects;

  public Completion(
      Backend backend,
      Monitor monitor,
      StatementProtocol protocol,
      Transaction transaction,
      CurrentRecords currentRecords,
      LockedSet lockedSet,
      SessionEffects effects) {
    this.backend = backend;
    this.monitor = monitor;
    this.protocol = protocol;
    this.transaction = transaction;
    this.currentRecords = currentRecords;
    this.lockedSet = lockedSet;
    this.effects = effects;
  }

  /**
   * For a call of which every statement has run.
   *
   * @param counted whether the call can tell its row counts
   */
  void succeeded(
      PlannedCall planned,
      Attempt attempt,
      ResultHandler results,
      boolean counted,
      Operation operation)
      throws SQLException {
    boolean fetchesLazily = attempt.isPlain() && planned.call().fetchesLazily();
    results.opened(counted, attempt.hiddenColumns(), fetchesLazily ? holdForCursor(planned) : null);
    for (RowGroup group : attempt.saved()) {
      currentRecords.unloadSaved(group.access().table());
    }
    followSteps(planned, counted, operation);
    if (planned.needsTransaction()) {
      operation.warn(
          Fault.NOT_LOCKED.warning(
              "LOCK TABLE lasts until the transaction ends, which in autocommit is at once. LOCK FILE lasts until it is unlocked"));
    }
    if (!attempt.skipped().isEmpty()) {
      noteSkipped(attempt.skipped(), operation);
    }
  }

  /**
   * The same for a simple statement, which has one write at most and does nothing to the session.
   */
  void succeeded(SqlCall call, FastPathLocks locks, boolean wasInTransaction) throws SQLException {
    boolean open = backend.status() != Backend.Status.IDLE;
    if (open) {
      effects.noteSnapshotTaken();
      locks.handTo(transaction.work());
    }
    RowAccess access = locks.access();
    if (access != null && currentRecords.unloadedBySave(access.table()) != null) {
      currentRecords.noteSave(access, locks.keysOf(0), call.rowCount(0));
    }
    if (open || wasInTransaction) {
      transaction.catchUp();
    } else {
      transaction.endQuietly();
    }
  }

  /**
   * For a call that the server stopped somewhere.
   *
   * @param ranInPart whether some of its statements may have succeeded
   */
  void failed(PlannedCall planned, boolean ranInPart) throws SQLException {
    List<Step> steps = planned.steps();
    steps.forEach(step -> effects.note(step, false));
    if (ranInPart
        && backend.status() != Backend.Status.IDLE
        && steps.stream().map(Step::shape).anyMatch(TransactionControl::controlsTransaction)) {
      // Some of it may lie before a savepoint, and live on.
      transaction.work().locks().loseTrack();
      transaction.partlyUndone();
      steps.forEach(step -> keep(planned.locks(), step, SqlCall.UNKNOWN));
      planned.locks().handSaveLocksTo(transaction);
    }
    transaction.catchUp();
  }

  /** The driver quotes a batch's entry as it was sent, and a guard in that lists others' keys. */
  SQLException redacted(SQLException failure, Attempt attempt) {
    return monitor.redaction() == Redaction.ON
            && !attempt.isPlain()
            && failure instanceof BatchUpdateException batch
        ? ServerErrors.withoutStatement(batch)
        : failure;
  }

  private void followSteps(PlannedCall planned, boolean counted, Operation operation)
      throws SQLException {
    SqlCall call = planned.call();
    boolean open = backend.status() != Backend.Status.IDLE;
    boolean keeps = open || preparesTransaction(planned.steps());
    boolean inBlock = planned.wasInTransaction();
    for (Step step : planned.steps()) {
      effects.note(step, true);
      boolean alone = counted && call.entries().get(step.entry()).sql().statements().size() == 1;
      long count =
          alone && !step.footprint().rows().isEmpty()
              ? call.rowCount(step.entry())
              : SqlCall.UNKNOWN;
      if (keeps) {
        keep(planned.locks(), step, count);
      }
      for (int i = 0; i < step.keys().size(); i++) {
        currentRecords.noteSave(step.footprint().rows().get(i), step.keys().get(i), count);
      }
      inBlock |= step.shape().directive() instanceof Directive.Begin;
      effects.follow(step, inBlock, operation);
    }
    if (open) {
      planned.locks().handSaveLocksTo(transaction);
    }
    transaction.catchUp();
  }

  private static boolean preparesTransaction(List<Step> steps) {
    for (Step step : steps) {
      if (step.shape().directive() instanceof Directive.PrepareTransaction) {
        return true;
      }
    }
    return false;
  }

  private void keep(StatementLocks locks, Step step, long count) {
    Footprint footprint = step.footprint();
    for (TableUse use : footprint.tables()) {
      if (use.purpose() != TableUse.Purpose.READING) {
        transaction
            .work()
            .locks()
            .keep(use.table(), locks.tables().lockFor(use), use.claim(), false);
      }
      if (use.purpose() == TableUse.Purpose.EMPTYING) {
        transaction.work().writeSet().addWhole(use.table());
      }
    }
    for (int i = 0; i < footprint.rows().size(); i++) {
      RowAccess access = footprint.rows().get(i);
      RowGroup group = locks.group(access);
      transaction
          .work()
          .keepRows(
              access,
              group.anyLock(),
              group.strategy() == Strategy.BY_KEY ? step.keys().get(i) : null,
              count);
    }
    Footprint.Anywhere anywhere = footprint.anywhere();
    if (anywhere != null && anywhere.writes()) {
      Claim.Scope scope =
          anywhere.deferred() ? Claim.Scope.ANY_RECORD : Claim.Scope.UNLISTED_NEW_RECORDS;
      transaction
          .work()
          .locks()
          .keep(
              null,
              locks.tables().lockEverywhere(),
              Claim.onRecords(Claim.Kind.MIRRORED, scope, RecordMode.WRITE),
              true);
      transaction.work().writeSet().addAnywhere();
    }
  }

  private void noteSkipped(Set<Collision> skipped, Operation operation) {
    lockedSet.replaceWith(
        skipped.stream()
            .map(skip -> new LockedSet.Entry(skip.group().access().table(), skip.record()))
            .toList());
    lockedSet.entries().forEach(skip -> monitor.skippedRecordOf(skip.table().lockName()));
    operation.warn(
        Fault.RECORDS_SKIPPED.warning(
            "%s locked records were skipped; SHOW LOCKED SET lists them", skipped.size()));
  }

  /**
   * Keeps a running statement's hold on unknown rows for as long as the server may still lock some.
   * Returns what ends it.
   */
  private Runnable holdForCursor(PlannedCall planned) {
    StatementLocks locks = planned.locks();
    List<Runnable> ends = new ArrayList<>(List.of(protocol.holdForCursor()));
    for (RowGroup group : locks.groups()) {
      if (group.goesOnWhileFetching()) {
        Collection<Grant> grants =
            group.strategy() == Strategy.BY_KEY ? group.recordLocks() : List.of(group.anyLock());
        grants.forEach(grant -> ends.add(transaction.holdForCursor(grant.copy())));
      }
    }
    if (locks.tables().includeEveryTable()) {
      ends.add(transaction.holdForCursor(locks.tables().lockEverywhere().copy()));
    }
    return () -> ends.forEach(Runnable::run);
  }
}
