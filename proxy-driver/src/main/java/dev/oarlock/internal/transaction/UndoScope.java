package dev.oarlock.internal.transaction;

import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What lets a call run and still be undone: a savepoint, a transaction of its own, or the fact that
 * it is the first work of its transaction. It can also keep the call from waiting in the server.
 */
public final class UndoScope {
  private static final String SAVEPOINT = "oarlock_attempt";

  /**
   * Long enough for a statement in autocommit to get out of the way, and still at once to a person.
   */
  private static final String BRIEF_LOCK_TIMEOUT = "100ms";

  /** Each open savepoint takes a place in the server's lock table, which must not fill up. */
  private static final int SAVEPOINTS_PER_LOOK = 32;

  private static final String ROOM =
      """
    SELECT pg_catalog.count(*), pg_catalog.current_setting('max_locks_per_transaction'),
           pg_catalog.current_setting('max_connections')
    FROM pg_catalog.pg_locks WHERE NOT fastpath""";

  private enum Kind {
    SAVEPOINT,
    /** In autocommit, a transaction block around the call. */
    OWN_TRANSACTION,
    /** JDBC is about to begin a transaction, and a rollback would lose nothing but the call. */
    FRESH_TRANSACTION,
    /** In autocommit, a call that sees to transactions itself. */
    NONE
  }

  private final Backend backend;
  private final TransactionControl control;
  private final Kind kind;
  private @Nullable String lockTimeoutToRestore;

  /** Opens it. If impatient, the call fails rather than wait for a lock in the server. */
  public UndoScope(Backend backend, TransactionControl control, boolean impatient)
      throws SQLException {
    this.backend = backend;
    this.control = control;
    this.kind = kindFor(backend, control);
    List<String> opening = new ArrayList<>();
    if (kind == Kind.SAVEPOINT || kind == Kind.OWN_TRANSACTION) {
      opening.add(kind == Kind.SAVEPOINT ? "SAVEPOINT " + SAVEPOINT : "BEGIN");
    }
    if (impatient) {
      opening.add("SHOW lock_timeout; " + setLockTimeout(BRIEF_LOCK_TIMEOUT));
    }
    if (!opening.isEmpty()) {
      List<Row> shown = backend.queryInTransaction(String.join("; ", opening));
      lockTimeoutToRestore = impatient ? shown.get(0).text(0) : null;
    }
  }

  private static Kind kindFor(Backend backend, TransactionControl control) throws SQLException {
    if (backend.status() != Backend.Status.IDLE) {
      return Kind.SAVEPOINT;
    }
    if (backend.inTransaction()) {
      return Kind.FRESH_TRANSACTION;
    }
    return control.controlsTransaction() || control.mayCommitInside()
        ? Kind.NONE
        : Kind.OWN_TRANSACTION;
  }

  private String setLockTimeout(String value) {
    return (kind == Kind.NONE ? "SET" : "SET LOCAL") + " lock_timeout = " + SqlText.literal(value);
  }

  public boolean isOwnTransaction() {
    return kind == Kind.OWN_TRANSACTION;
  }

  /** Whether undoing it undoes all of the call. */
  public boolean isComplete() {
    return kind != Kind.NONE && !control.controlsTransaction();
  }

  /**
   * Keeps the call's work. Whoever waits for a row of a released savepoint waits for the whole
   * transaction from then on, so inside one of the application's this one stays, and ends with it.
   */
  public void keep(UncommittedWork work) throws SQLException {
    if (kind == Kind.OWN_TRANSACTION) {
      backend.query("COMMIT");
    } else if (kind == Kind.SAVEPOINT && !control.endsTransaction() && !nest(work.locks())) {
      backend.query(
          "RELEASE "
              + SAVEPOINT
              + (lockTimeoutToRestore == null ? "" : "; " + setLockTimeout(lockTimeoutToRestore)));
    } else {
      restoreLockTimeout();
    }
  }

  private boolean nest(TransactionLocks locks) throws SQLException {
    int count = locks.nestedInAll() + 1;
    boolean stays = locks.isInSavepoint() && (count % SAVEPOINTS_PER_LOOK != 0 || serverHasRoom());
    if (stays) {
      locks.setNested(locks.nested() + 1);
    }
    return stays;
  }

  private boolean serverHasRoom() throws SQLException {
    try {
      Row row = backend.trial(ROOM).get(0);
      return row.number(0) < row.number(1) * row.number(2) / 4;
    } catch (SQLException e) {
      if (!"42501".equals(e.getSQLState())) {
        throw e;
      }
      return false;
    }
  }

  public void undo() throws SQLException {
    if (backend.status() != Backend.Status.IDLE && kind == Kind.SAVEPOINT) {
      backend.undoSavepoint(SAVEPOINT);
    } else if (backend.status() != Backend.Status.IDLE) {
      backend.query("ROLLBACK");
    }
    if (kind == Kind.NONE) {
      restoreLockTimeout();
    }
  }

  /** Leaves things as the call's error would have left them without the undo scope. */
  public void fail(SQLException failure) throws SQLException {
    boolean failed = backend.status() == Backend.Status.FAILED;
    // After an error of the server's, an open transaction means that autosave has undone the call.
    if (kind == Kind.NONE
        || (kind == Kind.FRESH_TRANSACTION && (failed || ServerErrors.in(failure) != null))) {
      restoreLockTimeout();
      return;
    }
    undo();
    if (failed && kind == Kind.SAVEPOINT) {
      // The driver gives this as the cause of each later error in the transaction.
      backend.failTransactionDespiteAutosave(
          Printable.of(
              ServerErrors.primaryMessage(
                  Objects.requireNonNullElse(ServerErrors.in(failure), failure))));
    }
  }

  private void restoreLockTimeout() throws SQLException {
    if (lockTimeoutToRestore != null && backend.status() != Backend.Status.FAILED) {
      backend.query(setLockTimeout(lockTimeoutToRestore));
    }
  }
}
