package dev.oarlock.internal.service;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.context.TableReplacedException;
import dev.oarlock.internal.exec.CallSerializer;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;

/**
 * Runs one of Oarlock's own statements, or a call of the typed API, as a JDBC call. Thread-safe.
 */
public final class LockCalls {
  /** The body of a typed call. */
  @FunctionalInterface
  interface Body<T> {
    T run(Operation operation) throws SQLException;
  }

  /** The body of a typed call that has no result. */
  @FunctionalInterface
  interface Action {
    void run(Operation operation) throws SQLException;
  }

  private final CallSerializer serializer;
  private final Transaction transaction;
  private final ConnectionWarnings warnings;

  public LockCalls(
      CallSerializer serializer, Transaction transaction, ConnectionWarnings warnings) {
    this.serializer = serializer;
    this.transaction = transaction;
    this.warnings = warnings;
  }

  /** Its warnings stay on the operation. */
  <T> T run(Operation operation, Body<T> body) throws SQLException {
    return serializer.run(
        operation,
        () -> {
          try {
            T result = retryingIfReplaced(body, operation);
            serializer.requireAlive();
            return result;
          } finally {
            transaction.reconcile();
          }
        });
  }

  /** The table's name may have come to mean another table during a wait. */
  private static <T> T retryingIfReplaced(Body<T> body, Operation operation) throws SQLException {
    try {
      return body.run(operation);
    } catch (TableReplacedException replaced) {
      return body.run(operation);
    }
  }

  /** For the typed API. The text is shown beside its locks. */
  <T> T call(String text, Body<T> body) throws SQLException {
    Operation operation = new Operation(text, 0);
    try {
      return run(operation, body);
    } finally {
      warnings.replaceWithThoseOf(operation);
    }
  }

  void run(String text, Action action) throws SQLException {
    call(
        text,
        operation -> {
          action.run(operation);
          return true;
        });
  }

  /** For a typed call that only lets go, and has nothing to do once the connection is closed. */
  void runUnlessClosed(String text, Action action) throws SQLException {
    Operation operation = new Operation(text, 0);
    serializer.runUnlessClosed(operation, () -> action.run(operation));
    warnings.replaceWithThoseOf(operation);
  }
}
