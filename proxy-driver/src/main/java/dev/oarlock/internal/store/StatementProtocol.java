package dev.oarlock.internal.store;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.lock.Held;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * Takes one connection's statements through the server under their mirrored locks, one at a time.
 * Each round is {@link #admit}, {@link #send}, and then {@link #succeeded} or {@link #failed}.
 */
public interface StatementProtocol {
  /** What is to become of a statement that is back from the server. */
  enum Next {
    /** Its result or its error stands. */
    FINISH,
    /** It never ran. */
    SEND_AGAIN,
    /** It has been preempted, and must be undone and run again. */
    RESTART,
    /** It ran on after its locks were revoked, and must take them again before it returns. */
    REACQUIRE
  }

  /**
   * Makes the statement's locks count, in a store whose grants are provisional. Returns one that
   * cannot yet, and has to be asked for again.
   */
  default @Nullable Held admit(RunningStatement statement) throws SQLException {
    return null;
  }

  /** Whether the admitted statement may well be preempted, and so has to be ready to be undone. */
  boolean needsUndoScope(RunningStatement statement) throws SQLException;

  void send(RunningStatement statement, SqlCall.Sendable call, SqlCall.@Nullable Rewrite rewrite)
      throws SQLException;

  Next succeeded(RunningStatement statement) throws SQLException;

  Next failed(RunningStatement statement, SQLException failure) throws SQLException;

  /**
   * Returns what ends the hold of a statement whose cursor may yet lock rows, if its grants are not
   * all of that.
   */
  default Runnable holdForCursor() {
    return () -> {};
  }

  /** Forgets the last round, ahead of another. */
  void withdraw();

  /** Call when the statement is over, however that came about. */
  void close();

  /** Null unless a statement whose locks are all free can skip this protocol. */
  default @Nullable FastPathProtocol fastPath() {
    return null;
  }
}
