package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.lostupdate.statement.ObservedStatement;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Follows a connection's transactions to their ends, where it is settled which updates were lost.
 */
final class TransactionObserver {
  private final Backend backend;
  private final Transaction transaction;
  private final Tracker tracker;
  private final OpenWork work;
  private final Isolation isolation;

  TransactionObserver(
      Backend backend,
      Transaction transaction,
      Tracker tracker,
      OpenWork work,
      Isolation isolation) {
    this.backend = backend;
    this.transaction = transaction;
    this.tracker = tracker;
    this.work = work;
    this.isolation = isolation;
  }

  /** Where a call that starts now is going to run. */
  Scope scopeOfCall(long nowNanos) throws SQLException {
    catchUp();
    return work.scope(backend.inTransaction(), nowNanos);
  }

  /** A transaction that has ended unseen, as behind a pool's back, has been rolled back. */
  void catchUp() {
    if (backend.status() == Backend.Status.IDLE && work.isInBlock()) {
      isolation.transactionEnded();
      work.end(false);
    }
  }

  /** Runs the driver's commit or rollback. */
  void end(boolean commits, SqlAction driver, ThreadMemory memory) throws SQLException {
    boolean isCommit =
        commits && backend.status() == Backend.Status.OPEN && !backend.connection().getAutoCommit();
    try {
      if (isCommit) {
        committing();
      }
      driver.run();
      ended(isCommit, memory);
    } catch (SQLException e) {
      failed(e, memory);
      throw e;
    }
  }

  /** A prepared transaction is nearly always committed, and by whom cannot be known. */
  static boolean isCommit(@Nullable Directive directive) {
    return (directive instanceof Directive.End end && end.commit())
        || directive instanceof Directive.PrepareTransaction;
  }

  /** Notes a statement that has run, and writes nothing. */
  void follow(ObservedStatement statement, Tokens tokens, boolean wasFailed, ThreadMemory memory) {
    Directive directive = statement.shape().directive();
    if (directive instanceof Directive.End || directive instanceof Directive.PrepareTransaction) {
      ended(isCommit(directive) && !wasFailed, memory);
    } else if (directive instanceof Directive.SetSavepoint savepoint) {
      work.savepoint(savepoint.name());
    } else if (directive instanceof Directive.ReleaseSavepoint savepoint) {
      work.releaseSavepoint(savepoint.name());
    } else if (directive instanceof Directive.RollbackTo savepoint) {
      work.rollBackTo(savepoint.name());
    } else {
      isolation.follow(tokens, statement.span());
    }
  }

  /** Call ahead of the application's commit. If it is refused, the transaction is rolled back. */
  void committing() throws SQLException {
    try {
      refuseIfInsertIsLost();
    } catch (SQLException refusal) {
      backend.query("ROLLBACK");
      transaction.reconcile();
      throw refusal;
    }
  }

  /** No row lock puts two inserts in order, so they are judged as they are committed. */
  void refuseIfInsertIsLost() throws SQLException {
    for (Dependency insert : work.committing()) {
      if (insert.isStrict() && insert.mayBeLost()) {
        tracker.lost(insert, true);
        throw insert.refusal();
      }
    }
  }

  void ended(boolean committed, ThreadMemory memory) {
    if (work.isInBlock()) {
      memory.transactionEnded();
    }
    isolation.transactionEnded();
    work.end(committed).forEach(loss -> tracker.lost(loss, false));
  }

  /** After a serialization failure or a deadlock, a program starts over with its reads. */
  void failed(SQLException failure, ThreadMemory memory) {
    if (backend.isClosed() || backend.status() == Backend.Status.IDLE) {
      ended(false, memory);
    } else if (backend.status() == Backend.Status.FAILED) {
      work.undoSinceLastSavepoint();
    }
    if (String.valueOf(failure.getSQLState()).startsWith("40")) {
      tracker.locks.end(List.of(), false, memory.clear());
    }
  }
}
