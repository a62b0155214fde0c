package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.InternalQuery;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.store.RunningStatement;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.StatementProtocol;
import dev.oarlock.internal.store.StatementProtocol.Next;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One call on the general path, from its plan to the release of its locks.
 *
 * <p>{@link #run} is the retry loop, and {@link #succeeded} and {@link #failed} have every reason
 * to go round it again. Each such reason undoes the attempt first.
 *
 * <p>Another thread may use it as a {@link RunningStatement} while its own waits in the server.
 */
final class StatementRun implements RunningStatement {
  /** Makes one for a connection. */
  @FunctionalInterface
  interface Factory {
    StatementRun create(SqlCall call, ResultHandler results, Operation operation);
  }

  private static final long HEAD_START_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  private final Backend backend;
  private final StatementProtocol protocol;
  private final LockAcquirer acquirer;
  private final Transaction transaction;
  private final Preparation preparation;
  private final Completion completion;
  private final SqlCall call;
  private final ResultHandler results;
  private final Operation operation;

  /** Set while it has locks, or is taking them. */
  private @Nullable PlannedCall planned;

  private @Nullable Attempt attempt;

  /** What the last attempt got to, and the next has to wait for. */
  private @Nullable Collision collision;

  private boolean repeat;
  private boolean beginsTransaction;
  private boolean reacquiring;
  private boolean reportedAsCoarse;
  private int restarts;

  StatementRun(
      Backend backend,
      StatementProtocol protocol,
      LockAcquirer acquirer,
      Transaction transaction,
      Preparation preparation,
      Completion completion,
      SqlCall call,
      ResultHandler results,
      Operation operation) {
    this.backend = backend;
    this.protocol = protocol;
    this.acquirer = acquirer;
    this.transaction = transaction;
    this.preparation = preparation;
    this.completion = completion;
    this.call = call;
    this.results = results;
    this.operation = operation;
  }

  void run(SqlCall.Sendable sendable) throws SQLException {
    boolean isOver = false;
    while (!isOver) {
      SqlCall.Rewrite rewrite = prepare();
      Throwable failure = null;
      try {
        transaction.noteSending(sendable instanceof InternalQuery, beginsTransaction);
        protocol.send(this, sendable, rewrite);
      } catch (SQLException | RuntimeException | Error e) {
        failure = e;
      }
      isOver = returned(failure);
    }
  }

  /** Takes the locks, and returns what to send in place of the call's SQL, if anything. */
  SqlCall.@Nullable Rewrite prepare() throws SQLException {
    try {
      Attempt ready = null;
      while (ready == null) {
        ready = tryToLock();
      }
      attempt = ready;
      if (operation.cancellation().isCancelled()) {
        throw acquirer.failTransaction(operation.cancellationError());
      }
      SqlCall.Rewrite rewrite = ready.rewrite(results);
      ready.begin(needsTransaction() || protocol.needsUndoScope(this));
      beginsTransaction = backend.status() == Backend.Status.IDLE;
      return rewrite;
    } catch (SQLException | RuntimeException | Error e) {
      release();
      transaction.reconcile();
      throw e;
    }
  }

  /** Returns null if the plan or a group's strategy has changed meanwhile. */
  private @Nullable Attempt tryToLock() throws SQLException {
    protocol.withdraw();
    if (planned == null) {
      planned = preparation.plan(call, operation);
      results.planned(steps());
    }
    Collision met = collision;
    collision = null;
    if (met != null) {
      planned().locks().resolve(met);
    }
    reportedAsCoarse = reportedAsCoarse || preparation.reportCoarseLocks(planned());
    if (!preparation.lock(planned(), results, () -> protocol.admit(this), operation)) {
      release();
      return null;
    }
    return preparation.applyRules(planned(), repeat);
  }

  /** Takes over a call that the fast path has sent, with its locks. */
  void adopt(FastPathLocks taken, boolean wasInTransaction, boolean wasIdle) throws SQLException {
    planned = preparation.adopt(call, taken, wasInTransaction, operation);
    attempt = preparation.plainAttempt(planned, false);
    beginsTransaction = wasIdle;
  }

  /**
   * Reports that an attempt is back from the server. Returns false if it has been undone, in order
   * to run again.
   */
  boolean returned(@Nullable Throwable failure) throws SQLException {
    if (failure == null) {
      return succeeded(true);
    }
    if (failure instanceof SQLException error) {
      failed(error);
      return false;
    }
    // Something other than an SQL error, at an unknown point.
    try {
      failed(new SQLException(failure));
      release();
    } catch (SQLException e) {
      if (!failure.equals(e.getCause())) {
        failure.addSuppressed(e);
      }
    }
    if (failure instanceof Error error) {
      throw error;
    }
    throw (RuntimeException) failure;
  }

  /** Returns false if the attempt has been undone after all. */
  private boolean succeeded(boolean counted) throws SQLException {
    try {
      Next next = protocol.succeeded(this);
      if (next == Next.RESTART) {
        restart();
        return false;
      }
      if (next == Next.REACQUIRE) {
        reacquire();
      }
      if (collided(attempt().finish(transaction.work()))) {
        return false;
      }
    } catch (SQLException e) {
      throw giveUp(e, false);
    }
    complete(counted);
    return true;
  }

  /** Returns only if the attempt has been undone. */
  private void failed(SQLException failure) throws SQLException {
    if (backend.isClosed()) {
      throw giveUp(failure, true);
    }
    SQLException serverError = ServerErrors.in(failure);
    try {
      Next next = protocol.failed(this, failure);
      if (next == Next.SEND_AGAIN) {
        undo();
        planned().locks().tables().release();
        return;
      }
      if (next == Next.RESTART && !operation.cancellation().isCancelled()) {
        restart();
        return;
      }
      if (serverError != null && collided(attempt().failed(serverError))) {
        return;
      }
    } catch (SQLException e) {
      throw giveUp(e, false);
    }
    if (serverError != null || backend.status() == Backend.Status.FAILED) {
      acquirer.noteIfDeadlock(serverError);
      throw giveUp(failure, steps().size() > 1);
    }
    // The driver may have run all of it, and then objected to the kind of result.
    if (TransactionControl.of(call).controlsTransaction()) {
      throw giveUp(failure, true);
    }
    if (succeeded(false)) {
      throw failure;
    }
  }

  /** Reports that the application broke the call off, which fails it in the server. */
  void cancelled() {
    giveUp(Fault.CANCELLED.exception("the application cancelled the statement"), false);
  }

  private boolean collided(@Nullable Collision met) {
    if (met != null) {
      collision = met;
      repeat = true;
      planned().locks().tables().release();
    }
    return met != null;
  }

  private void undo() throws SQLException {
    attempt().undo();
    transaction.statementUndone(beginsTransaction);
  }

  private void restart() throws SQLException {
    restarts++;
    repeat = true;
    undo();
    planned().locks().releaseMirroredLocks();
    // A caller that may not wait is in no queue, and needs a moment to ask again.
    LockSupport.parkNanos(HEAD_START_NANOS);
  }

  /** The changes have been made, so if their locks cannot be had, the transaction has to fail. */
  private void reacquire() throws SQLException {
    reacquiring = true;
    try {
      preparation.reacquire(planned(), () -> protocol.admit(this));
      protocol.succeeded(this);
    } catch (SQLException e) {
      if (!attempt().isUndoable() && !backend.isClosed()) {
        backend.failTransactionDespiteAutosave("a statement could not get the locks on its rows");
      }
      throw e;
    } finally {
      reacquiring = false;
    }
  }

  private void complete(boolean counted) throws SQLException {
    try {
      if (backend.status() == Backend.Status.OPEN) {
        planned().locks().tables().confirm();
      }
    } finally {
      try {
        completion.succeeded(planned(), attempt(), results, counted, operation);
      } finally {
        release();
      }
    }
  }

  /** Ends the call, and returns the error to throw. */
  private SQLException giveUp(SQLException failure, boolean ranInPart) {
    SQLException result = failure;
    try {
      if (attempt().abandon(failure) && failure instanceof BatchUpdateException batch) {
        result = ServerErrors.withNothingDone(batch);
      }
      if (!backend.isClosed()) {
        completion.failed(planned(), ranInPart);
      }
    } catch (SQLException e) {
      result.addSuppressed(e);
    } finally {
      release();
    }
    return completion.redacted(result, attempt());
  }

  private void release() {
    protocol.close();
    if (planned != null && backend.isClosed()) {
      transaction.keepInDoubt(planned.locks());
    } else if (planned != null) {
      planned.locks().release();
    }
    results.discardUnused();
    planned = null;
  }

  private PlannedCall planned() {
    return Objects.requireNonNull(planned);
  }

  private Attempt attempt() {
    return Objects.requireNonNull(attempt);
  }

  @Override
  public SqlCall call() {
    return call;
  }

  @Override
  public List<Step> steps() {
    return planned().steps();
  }

  @Override
  public List<StatementLock> locks() {
    return planned().locks().describe();
  }

  @Override
  public boolean holds(LockEntry lock) {
    return planned().locks().include(lock);
  }

  @Override
  public boolean isContested() {
    return planned().locks().groups().stream().anyMatch(RowGroup::isContested);
  }

  @Override
  public boolean mayLockAsRowsAreFetched() {
    return planned().locks().mayLockAsRowsAreFetched();
  }

  @Override
  public void revokeLocks() {
    planned().locks().releaseMirroredLocks();
  }

  @Override
  public boolean wasInTransaction() {
    return planned().wasInTransaction();
  }

  @Override
  public boolean needsTransaction() {
    return planned().needsTransaction();
  }

  @Override
  public boolean isUndoneAlone() {
    return attempt().isUndoable()
        || (beginsTransaction && (wasInTransaction() || call.isOneStatement()));
  }

  @Override
  public int restarts() {
    return restarts;
  }

  @Override
  public boolean isReacquiring() {
    return reacquiring;
  }

  @Override
  public int savepointsSet() {
    return transaction.work().locks().savepointsSet();
  }

  @Override
  public List<Grant> locksUntilTransactionEnds() {
    return transaction.applicationLocks();
  }
}
