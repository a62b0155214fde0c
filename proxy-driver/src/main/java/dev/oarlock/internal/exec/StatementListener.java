package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import java.sql.SQLException;

/** Sees each call of a connection, on either path, and may act before and after it. */
public interface StatementListener {
  /** Runs a call under its locks. */
  @FunctionalInterface
  interface Runner {
    void run(SqlCall.Sendable call, ResultHandler results, Operation operation) throws SQLException;
  }

  /** Asked for each call, so it has to be quick. */
  boolean isListening();

  /** Has the call run once, unless it fails first. It may run queries of its own that way too. */
  void around(SqlCall.Sendable call, ResultHandler results, Operation operation, Runner runner)
      throws SQLException;
}
