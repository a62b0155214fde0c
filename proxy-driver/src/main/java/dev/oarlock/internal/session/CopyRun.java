package dev.oarlock.internal.session;

import java.sql.SQLException;

/**
 * A COPY, which holds its locks from the call that starts it to the one that ends it. Thread-safe,
 * as far as the driver's copy operations are.
 */
public final class CopyRun {
  private final Workings session;
  private final Operation operation;
  private final Execution execution;

  CopyRun(Workings session, Job job, Operation operation) {
    this.session = session;
    this.operation = operation;
    this.execution = new Execution(session, job, operation, false);
  }

  /**
   * Takes the locks for a run.
   *
   * @return whether the run may be undone and asked for again. Its SQL is never changed.
   */
  public boolean prepare() throws SQLException {
    return session.gate.pass(
        operation,
        () -> {
          Job.Rewrite rewrite = execution.prepare();
          session.gate.setCopying(true);
          return rewrite != null;
        });
  }

  /** Reports that the server has taken or sent all. Returns false if the run has been undone. */
  public boolean succeeded() throws SQLException {
    session.gate.setCopying(false);
    return session.gate.pass(operation, () -> execution.succeeded());
  }

  public boolean isConnectionClosed() {
    return session.link.backend.isClosed();
  }

  /** Reports an error. Returns only if the run has been undone in order to run again. */
  public void failed(SQLException failure) throws SQLException {
    if (session.link.backend.isClosed()) {
      session.gate.close(() -> {}, false);
      throw failure;
    }
    session.gate.setCopying(false);
    session.gate.pass(operation, () -> execution.failed(failure));
  }

  /** Reports that the application has cancelled the COPY. */
  public void cancelled() throws SQLException {
    session.gate.setCopying(false);
    session.gate.passUnlessClosed(operation, execution::cancelled);
  }
}
