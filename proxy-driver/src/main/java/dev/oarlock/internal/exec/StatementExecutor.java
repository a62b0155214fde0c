package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.InternalQuery;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.FastPathProtocol;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.store.StatementProtocol;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Runs one connection's SQL under its locks, on the fast path where it can. */
public final class StatementExecutor {
  private final Backend backend;
  private final StatementRun.Factory generalPath;
  private final StatementListener listener;
  private final StatementListener.Runner runner = this::run;
  private @Nullable FastPath fastPath;

  public StatementExecutor(
      Backend backend,
      StatementProtocol protocol,
      LockAcquirer acquirer,
      Transaction transaction,
      CachedLockPlans plans,
      Preparation preparation,
      Completion completion,
      StatementListener listener) {
    this.backend = backend;
    this.listener = listener;
    this.generalPath =
        (call, results, operation) ->
            new StatementRun(
                backend,
                protocol,
                acquirer,
                transaction,
                preparation,
                completion,
                call,
                results,
                operation);
    FastPathProtocol direct = protocol.fastPath();
    this.fastPath =
        direct == null
            ? null
            : new FastPath(
                backend, direct, transaction, plans, preparation.rules(), completion, generalPath);
  }

  /** For tests, which hold the two paths against each other. */
  public void turnOffFastPath() {
    fastPath = null;
  }

  public void execute(SqlCall.Sendable call, ResultHandler results, Operation operation)
      throws SQLException {
    if (listener.isListening()) {
      listener.around(call, results, operation, runner);
    } else {
      run(call, results, operation);
    }
  }

  private void run(SqlCall.Sendable call, ResultHandler results, Operation operation)
      throws SQLException {
    if (fastPath == null || !fastPath.tryRun(call, results, operation)) {
      generalPath.create(call, results, operation).run(call);
    }
  }

  /** Runs a query of Oarlock's own for the user, under the locks that any query takes. */
  public ResultSet query(String sql, boolean prepared, Arguments arguments, Operation operation)
      throws SQLException {
    InternalQuery query = new InternalQuery(backend, sql, prepared, arguments);
    execute(query, ResultHandler.NONE, operation);
    return query.result();
  }

  /** For a COPY, which its caller sends itself. */
  public CopyRun copy(CallSerializer serializer, SqlCall call, Operation operation) {
    return new CopyRun(
        backend, serializer, generalPath.create(call, ResultHandler.NONE, operation), operation);
  }
}
