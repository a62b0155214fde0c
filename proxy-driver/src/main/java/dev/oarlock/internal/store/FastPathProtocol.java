package dev.oarlock.internal.store;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.lock.Grant;
import java.sql.SQLException;
import java.util.List;

/** All that a store asks of a simple statement whose locks were free. */
public interface FastPathProtocol {
  /** Whether a write with these grants can do without an undo scope. */
  boolean isUnopposed(SqlCall call, List<Grant> grants) throws SQLException;

  /**
   * Sends it as it is. If it is preempted, the source is asked for it, and the full protocol takes
   * over.
   */
  void send(RunningStatement.Source source, SqlCall.Sendable call) throws SQLException;
}
