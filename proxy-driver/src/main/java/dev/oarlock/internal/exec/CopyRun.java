package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.postgres.Backend;
import java.sql.SQLException;

/**
 * A COPY, which holds its locks from the call that starts it to the one that ends it. Thread-safe,
 * as far as the driver's copy operations are.
 */
public final class CopyRun {

  private final Backend backend;
  private final CallSerializer serializer;
  private final StatementRun statement;
  private final Operation operation;

  CopyRun(Backend backend, CallSerializer serializer, StatementRun statement, Operation operation) {
    this.backend = backend;
    this.serializer = serializer;
    this.statement = statement;
    this.operation = operation;
  }

  /**
   * Takes the locks for a run.
   *
   * @return whether the run may be undone and asked for again. Its SQL is never changed.
   */
  public boolean prepare() throws SQLException {
    return serializer.run(
        operation,
        () -> {
          SqlCall.Rewrite rewrite = statement.prepare();
          serializer.setCopying(true);
          return rewrite != null;
        });
  }

  /** Reports that the server has taken or sent all. Returns false if the run has been undone. */
  public boolean succeeded() throws SQLException {
    serializer.setCopying(false);
    return serializer.run(operation, () -> statement.returned(null));
  }

  public boolean isConnectionClosed() {
    return backend.isClosed();
  }

  /** Reports an error. Returns only if the run has been undone in order to run again. */
  public void failed(SQLException failure) throws SQLException {
    if (backend.isClosed()) {
      serializer.close(() -> {}, false);
      throw failure;
    }
    serializer.setCopying(false);
    serializer.run(operation, () -> statement.returned(failure));
  }

  /** Reports that the application has cancelled the COPY. */
  public void cancelled() throws SQLException {
    serializer.setCopying(false);
    serializer.runUnlessClosed(operation, statement::cancelled);
  }
}
