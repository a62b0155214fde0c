package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.store.FastPathProtocol;
import dev.oarlock.internal.store.RunningStatement;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The way through the session for a simple statement that meets nothing, which is most of them. It
 * takes the locks that a {@link StatementRun} would. If one is not free, or a {@link StatementRule}
 * has a say, it lets go and leaves the call to the general path. If something happens to the call
 * in the server, the general path takes it over with its locks.
 */
final class FastPath {
  private final Backend backend;
  private final FastPathProtocol protocol;
  private final Transaction transaction;
  private final CachedLockPlans plans;
  private final List<StatementRule> rules;
  private final Completion completion;
  private final StatementRun.Factory generalPath;

  FastPath(
      Backend backend,
      FastPathProtocol protocol,
      Transaction transaction,
      CachedLockPlans plans,
      List<StatementRule> rules,
      Completion completion,
      StatementRun.Factory generalPath) {
    this.backend = backend;
    this.protocol = protocol;
    this.transaction = transaction;
    this.plans = plans;
    this.rules = rules;
    this.completion = completion;
    this.generalPath = generalPath;
  }

  /** Runs the call, or else returns false having done nothing. */
  boolean tryRun(SqlCall.Sendable call, ResultHandler results, Operation operation)
      throws SQLException {
    Backend.Status status = backend.status();
    ParsedSql sql = call.onlySql();
    if (sql == null || status == Backend.Status.FAILED) {
      return false;
    }
    Run run = null;
    boolean admitted = false;
    try {
      CachedLockPlan plan = plans.of(sql, status == Backend.Status.OPEN);
      if (plan == null) {
        return false;
      }
      run = new Run(plan, call, results, operation, status == Backend.Status.IDLE);
      admitted = run.acquire();
      if (!admitted) {
        return false;
      }
    } finally {
      if (!admitted) {
        if (run != null) {
          run.release();
        }
        transaction.reconcile();
      }
    }
    run.send();
    return true;
  }

  private boolean needsOnlyItsLocks(StatementRule.LockedWrite write) throws SQLException {
    for (int i = 0; i < rules.size(); i++) {
      if (rules.get(i).concerns(write)) {
        return false;
      }
    }
    return protocol.isUnopposed(write.call(), write.grants());
  }

  /** One call. Another thread may {@link #get} it while its own waits in the server. */
  private final class Run implements RunningStatement.Source {
    private final CachedLockPlan plan;
    private final SqlCall.Sendable call;
    private final ResultHandler results;
    private final Operation operation;
    private final boolean wasIdle;
    private final boolean wasInTransaction;
    private final FastPathLocks locks;
    private @Nullable StatementRun takenOver;

    Run(
        CachedLockPlan plan,
        SqlCall.Sendable call,
        ResultHandler results,
        Operation operation,
        boolean wasIdle)
        throws SQLException {
      this.plan = plan;
      this.call = call;
      this.results = results;
      this.operation = operation;
      this.wasIdle = wasIdle;
      this.wasInTransaction = !wasIdle || backend.inTransaction();
      this.locks = new FastPathLocks(plan, call);
    }

    boolean acquire() throws SQLException {
      if (call.isUpdatable()
          || (plan.goesOnWhileFetching() && call.mayFetchLazily())
          || (plan.loads() && !lockLoadedRecord())
          || !locks.acquire(transaction.work())) {
        return false;
      }
      StatementRule.LockedWrite write = locks.write();
      return (write == null || needsOnlyItsLocks(write))
          && plans.areCurrent()
          && !operation.cancellation().isCancelled();
    }

    /** The one thing that it may wait for. It has no other lock yet. */
    private boolean lockLoadedRecord() throws SQLException {
      results.planned(locks.steps());
      return results.lockFirst();
    }

    void send() throws SQLException {
      transaction.noteSending(false, wasIdle);
      locks.count();
      Throwable failure = null;
      try {
        protocol.send(this, call);
      } catch (SQLException | RuntimeException | Error e) {
        failure = e;
      }
      if (failure != null || takenOver != null || backend.isClosed()) {
        if (!get().returned(failure)) {
          get().run(call);
        }
        return;
      }
      try {
        complete();
      } finally {
        release();
      }
    }

    private void complete() throws SQLException {
      if (plan.loads()) {
        results.opened(true, null, null);
      }
      RowAccess access = plan.access();
      if (access != null && backend.status() != Backend.Status.IDLE) {
        plans.retain(access.table());
      }
      completion.succeeded(call, locks, wasInTransaction);
    }

    void release() {
      locks.release();
      results.discardUnused();
    }

    @Override
    public StatementRun get() throws SQLException {
      if (takenOver == null) {
        StatementRun run = generalPath.create(call, results, operation);
        run.adopt(locks, wasInTransaction, wasIdle);
        if (!plan.loads()) {
          results.planned(run.steps());
        }
        takenOver = run;
      }
      return takenOver;
    }
  }
}
