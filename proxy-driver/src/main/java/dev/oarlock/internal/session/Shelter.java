package dev.oarlock.internal.session;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.sql.SqlText;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A savepoint, or in autocommit a transaction, inside which a job can run and still be undone. */
final class Shelter {
  private static final String SAVEPOINT = "oarlock_attempt";

  /**
   * Long enough for a statement in autocommit to get out of the way, and still at once to a person.
   */
  private static final String BRIEF_LOCK_TIMEOUT = "100ms";

  private final Backend backend;
  private final boolean ownTransaction;
  private final @Nullable String lockTimeoutToRestore;

  /** Opens it. If impatient, the job fails rather than wait for a lock in the server. */
  Shelter(Backend backend, boolean impatient) throws SQLException {
    this.backend = backend;
    this.ownTransaction = !backend.inTransaction();
    String begin = ownTransaction ? "BEGIN" : "SAVEPOINT " + SAVEPOINT;
    List<Row> shown =
        backend.queryInTransaction(
            impatient
                ? begin + "; SHOW lock_timeout; " + setLockTimeout(BRIEF_LOCK_TIMEOUT)
                : begin);
    this.lockTimeoutToRestore = impatient ? shown.get(0).text(0) : null;
  }

  private static String setLockTimeout(String value) {
    return "SET LOCAL lock_timeout = " + SqlText.literal(value);
  }

  boolean isOwnTransaction() {
    return ownTransaction;
  }

  void keep() throws SQLException {
    String restore =
        lockTimeoutToRestore == null ? "" : setLockTimeout(lockTimeoutToRestore) + "; ";
    backend.query(restore + (ownTransaction ? "COMMIT" : "RELEASE " + SAVEPOINT));
  }

  void undo() throws SQLException {
    backend.query(
        ownTransaction ? "ROLLBACK" : "ROLLBACK TO %1$s; RELEASE %1$s".formatted(SAVEPOINT));
  }

  /** Leaves things as the job's error would have left them without the shelter. */
  void fail(SQLException failure) throws SQLException {
    boolean failed = backend.status() == Backend.Status.FAILED;
    undo();
    if (failed && !ownTransaction) {
      // The driver gives this as the cause of each later error in the transaction.
      backend.failTransactionDespiteAutosave(
          Printable.of(
              ServerErrors.primaryMessage(
                  Objects.requireNonNullElse(ServerErrors.in(failure), failure))));
    }
  }
}
