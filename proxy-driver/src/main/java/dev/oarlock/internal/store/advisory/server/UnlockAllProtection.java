package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;

/**
 * Carries a connection's locks through a statement that may call {@code pg_advisory_unlock_all()}.
 * That spares a transaction's locks, so the transaction takes each as well, and the session takes
 * them again afterwards. The statement runs in a savepoint, so that its failure does not take them
 * along.
 */
public final class UnlockAllProtection {
  private static final String SAVEPOINT = "oarlock_safekeeping";

  private final AdvisoryContext context;
  private final Backend backend;
  private final boolean ownTransaction;

  public UnlockAllProtection(AdvisoryContext context) throws SQLException {
    this.context = context;
    this.backend = context.backend();
    this.ownTransaction = !backend.inTransaction();
    context.sessionLocks().catchUp();
    LockCallBuilder calls =
        context.backendInfo().condition(ownTransaction ? "BEGIN; SELECT " : "SELECT ");
    context.sessionLocks().held().stream()
        .filter(lock -> !lock.equals(Presence.IN_POSTGRES))
        .forEach(calls::lockUntilEnd);
    backend.queryInTransaction(calls.literal() + "; SAVEPOINT " + SAVEPOINT);
  }

  public void succeeded() throws SQLException {
    restore("RELEASE " + SAVEPOINT);
    if (ownTransaction) {
      backend.query("COMMIT");
    }
  }

  /** Leaves things as the statement's error would have left them. */
  public void failed(SQLException failure) throws SQLException {
    boolean failed = backend.status() == Backend.Status.FAILED;
    if (!failed && ServerErrors.in(failure) == null) {
      succeeded();
      return;
    }
    restore("ROLLBACK TO %1$s; RELEASE %1$s".formatted(SAVEPOINT));
    if (ownTransaction) {
      backend.query("ROLLBACK");
    } else if (failed) {
      backend.failTransactionDespiteAutosave(Printable.of(ServerErrors.primaryMessage(failure)));
    }
  }

  private void restore(String endOfSavepoint) throws SQLException {
    backend.query(endOfSavepoint);
    if (Presence.isLost(context)) {
      context.sessionLocks().lostAll();
      context.sessionLocks().catchUp();
    }
  }
}
