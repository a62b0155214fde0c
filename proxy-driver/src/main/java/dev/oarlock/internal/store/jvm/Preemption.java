package dev.oarlock.internal.store.jvm;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.store.FastPathProtocol;
import dev.oarlock.internal.store.RestartPolicy;
import dev.oarlock.internal.store.RunningStatement;
import dev.oarlock.internal.store.StatementProtocol;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Preempts a statement that is stuck in the server, in favour of the connection that it is stuck
 * behind.
 *
 * <p>A statement takes its locks here before the server has agreed. If it then waits there for a
 * connection that wants one of them, it should by rights have been queueing all along, and
 * reporting a deadlock would invent one. So it is cancelled and run again if none of it would be
 * lost. If that cannot be, its locks are revoked, and it has to take them again before its
 * transaction can commit.
 *
 * <p>A stuck statement with no key is also preempted by anybody who wants a record of its table,
 * since it would hold back that lock for no better reason than that it might get to the record.
 *
 * <p>Thread-safe. The statement's thread cannot return from {@code send} while it is being
 * preempted, so a cancel never reaches a later statement.
 */
final class Preemption implements StatementProtocol, FastPathProtocol, ConnectionEntry.Preemptible {
  private enum State {
    UNDISTURBED,
    /** The cancel may have come too late. */
    CANCELLED,
    REVOKED
  }

  /** Stands in for the statement while another thread, which has the lock, deals with it. */
  private static final RunningStatement.Source BEING_PREEMPTED =
      () -> {
        throw new IllegalStateException("it is only a marker");
      };

  private static final AtomicReferenceFieldUpdater<Preemption, RunningStatement.@Nullable Source>
      IN_SERVER =
          AtomicReferenceFieldUpdater.newUpdater(
              Preemption.class, RunningStatement.Source.class, "inServer");

  private final Backend backend;
  private final LockManager locks;
  private final ReentrantLock lock = new ReentrantLock();
  private volatile RunningStatement.@Nullable Source inServer;
  private State state = State.UNDISTURBED;

  Preemption(Backend backend, LockManager locks) {
    this.backend = backend;
    this.locks = locks;
  }

  @Override
  public FastPathProtocol fastPath() {
    return this;
  }

  @Override
  public boolean needsUndoScope(RunningStatement statement) throws SQLException {
    return wouldLoseWork(statement.call())
        && (statement.isContested()
            || statement.steps().stream()
                .map(Step::footprint)
                .anyMatch(Preemption::mayWaitForAnybody))
        && RestartPolicy.isRepeatable(statement);
  }

  @Override
  public boolean isUnopposed(SqlCall call, List<Grant> grants) throws SQLException {
    return !wouldLoseWork(call) || grants.stream().noneMatch(Grant::isContested);
  }

  /**
   * Whether it could be preempted, and cancelling it would undo more or less than itself. An undo
   * scope costs two round trips, which applications that never take an application lock must not
   * pay.
   */
  private boolean wouldLoseWork(SqlCall call) throws SQLException {
    return locks.hasSeenApplicationLocks()
        && (backend.inTransaction()
            ? backend.status() == Backend.Status.OPEN
            : !call.isOneStatement());
  }

  /** DDL waits even for readers, who leave no lock here. LOCK TABLE is never restarted. */
  private static boolean mayWaitForAnybody(Footprint footprint) {
    for (TableUse use : footprint.tables()) {
      if (use.claim().mode().isStrong() && use.purpose() != TableUse.Purpose.LOCK_TABLE) {
        return true;
      }
    }
    return footprint.anywhere() != null && footprint.anywhere().writes();
  }

  @Override
  public void send(
      RunningStatement statement, SqlCall.Sendable call, SqlCall.@Nullable Rewrite rewrite)
      throws SQLException {
    sendPreemptibly(() -> statement, call, rewrite);
  }

  @Override
  public void send(RunningStatement.Source source, SqlCall.Sendable call) throws SQLException {
    sendPreemptibly(source, call, null);
  }

  private void sendPreemptibly(
      RunningStatement.Source source, SqlCall.Sendable call, SqlCall.@Nullable Rewrite rewrite)
      throws SQLException {
    IN_SERVER.lazySet(this, source);
    try {
      call.run(rewrite);
    } finally {
      if (!IN_SERVER.compareAndSet(this, source, null)) {
        awaitEndOfPreemption();
      }
    }
  }

  private void awaitEndOfPreemption() {
    lock.lock();
    try {
      inServer = null;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public Next succeeded(RunningStatement statement) {
    return state == State.REVOKED && !statement.isReacquiring() ? Next.REACQUIRE : Next.FINISH;
  }

  @Override
  public Next failed(RunningStatement statement, SQLException failure) {
    SQLException serverError = state == State.CANCELLED ? ServerErrors.in(failure) : null;
    return serverError != null && "57014".equals(serverError.getSQLState())
        ? Next.RESTART
        : Next.FINISH;
  }

  @Override
  public void withdraw() {
    state = State.UNDISTURBED;
  }

  @Override
  public void close() {
    withdraw();
  }

  @Override
  public boolean preempt(LockEntry obstacle, boolean toAvertDeadlock) throws SQLException {
    lock.lock();
    try {
      RunningStatement.Source source = inServer;
      if (source == null || !IN_SERVER.compareAndSet(this, source, BEING_PREEMPTED)) {
        return false;
      }
      try {
        RunningStatement statement = source.get();
        return statement.holds(obstacle) && preempt(statement, toAvertDeadlock);
      } finally {
        IN_SERVER.compareAndSet(this, BEING_PREEMPTED, source);
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean preempt(RunningStatement statement, boolean toAvertDeadlock) throws SQLException {
    if (state == State.UNDISTURBED) {
      state = wayToPreempt(statement, toAvertDeadlock);
      if (state == State.REVOKED) {
        statement.revokeLocks();
      }
    }
    // Each time, since a cancel is lost if it gets to the server ahead of its statement.
    if (state == State.CANCELLED) {
      backend.cancelAnyStatement();
    }
    return state != State.UNDISTURBED;
  }

  private static State wayToPreempt(RunningStatement statement, boolean toAvertDeadlock)
      throws SQLException {
    if (statement.isUndoneAlone() && RestartPolicy.allowsRestart(statement)) {
      return State.CANCELLED;
    }
    boolean commitsOnlyLater =
        statement.wasInTransaction()
            && !TransactionControl.of(statement.call()).controlsTransaction();
    return commitsOnlyLater && (toAvertDeadlock || !RestartPolicy.hasHadItsShare(statement))
        ? State.REVOKED
        : State.UNDISTURBED;
  }
}
