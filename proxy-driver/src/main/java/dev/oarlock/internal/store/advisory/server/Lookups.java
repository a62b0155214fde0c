package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import java.sql.SQLException;
import java.util.List;

/**
 * Sends a connection's prepared lock calls and reads of {@code pg_locks}, which the application's
 * {@code statement_timeout} and default isolation must not reach. Session-level advisory locks
 * outlast the rollback that restores those. Not thread-safe.
 */
public final class Lookups {
  private static final String BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED";
  private static final String SAVEPOINT = "SAVEPOINT oarlock_look";

  private final Backend backend;
  private boolean mayBeDeferrable;

  Lookups(Backend backend) {
    this.backend = backend;
  }

  /** In autocommit, any query may then wait for all serializable writers to finish. */
  public void defaultMayBeDeferrable() {
    mayBeDeferrable = true;
  }

  /** For calls that take no time, and may take locks for the open transaction. */
  List<Row> quick(String sql, Backend.Binding binding) throws SQLException {
    return mayBeDeferrable && backend.status() == Backend.Status.IDLE
        ? undone(sql, binding)
        : backend.queryOften(sql, binding);
  }

  /** For SQL that changes settings, and takes no lock for the transaction. */
  List<Row> undone(String sql, Backend.Binding binding) throws SQLException {
    Backend.Status before = backend.status();
    boolean idle = before == Backend.Status.IDLE;
    String undo = idle ? "ROLLBACK" : "ROLLBACK TO " + SAVEPOINT + ";RELEASE " + SAVEPOINT;
    try {
      return backend.queryOften(String.join(";", idle ? BEGIN : SAVEPOINT, sql, undo), binding);
    } catch (SQLException e) {
      try {
        if (!backend.isClosed() && backend.status() != before) {
          backend.query(undo);
        }
      } catch (SQLException also) {
        e.addSuppressed(also);
      }
      throw e;
    }
  }
}
