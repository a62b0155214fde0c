package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.exec.StatementListener;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.threads.Interrupts;
import dev.oarlock.internal.transaction.Transaction;
import dev.oarlock.internal.updatelock.Worker;
import dev.oarlock.internal.updatelock.Write;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Under {@code strict}, runs a call that may lose an update so that it can be refused. The last
 * check comes after the write, since only the server's row lock says who was first.
 */
final class StrictWrite {
  private final Backend backend;
  private final Transaction transaction;
  private final ServerComparison comparison;
  private final Tracker tracker;
  private final List<Dependency> dependencies;

  /** Those that are compared in the server, one query for each list. */
  private final Map<Object, List<Dependency>> alike = new LinkedHashMap<>();

  private boolean hasOwnTransaction;

  StrictWrite(
      Backend backend,
      Transaction transaction,
      ServerComparison comparison,
      Tracker tracker,
      List<Dependency> dependencies) {
    this.backend = backend;
    this.transaction = transaction;
    this.comparison = comparison;
    this.tracker = tracker;
    this.dependencies = dependencies;
  }

  /** Whether the call runs in a transaction block that {@link #commit} or {@link #abandon} ends. */
  boolean hasOwnTransaction() {
    return hasOwnTransaction;
  }

  void before(SqlCall call, Worker worker, Operation operation, StatementListener.Runner runner)
      throws SQLException {
    TransactionControl control = TransactionControl.of(call);
    boolean canBeUndone = !control.controlsTransaction() && !control.mayCommitInside();
    if (canBeUndone && !backend.inTransaction()) {
      backend.query("BEGIN");
      hasOwnTransaction = true;
      transaction.reconcile();
    }

    Map<Read, List<Write>> others = new HashMap<>();
    for (Dependency dependency : dependencies) {
      Baseline baseline = dependency.isInsert() ? null : dependency.read.baseline();
      List<Write> since =
          canBeUndone && (baseline == null || baseline.hasValues())
              ? List.of()
              : others.computeIfAbsent(
                  dependency.read,
                  read -> tracker.locks.writesSince(read.sentNanos(), read.table(), worker));
      // A call that commits by itself gets no second look, so an open write is one too many.
      if (!canBeUndone && since.stream().anyMatch(dependency::collidesWith)) {
        throw refuse(dependency);
      }
      // A snapshot would take this JVM's change of another column for a loss.
      boolean isKnownHere =
          baseline != null
              && !baseline.hasValues()
              && since.stream()
                  .anyMatch(
                      other ->
                          other.kind() != Write.Kind.LOCK
                              && other.isCertain()
                              && other.rows().meets(dependency.rows));
      if (baseline != null
          && baseline.knowsAnyOf(dependency.rows, dependency.losable())
          && !isKnownHere) {
        alike
            .computeIfAbsent(
                dependency.rows.keys() != null ? dependency.read : dependency,
                key -> new ArrayList<>())
            .add(dependency);
      }
    }
    for (List<Dependency> some : alike.values()) {
      Dependency changed = comparison.findChanged(some, call.isPrepared(), operation, runner);
      if (changed != null) {
        throw refuse(changed);
      }
    }
  }

  /** Call once the dependencies know their rivals, and the baselines have forgotten the rows. */
  void after() throws SQLException {
    if (backend.status() != Backend.Status.OPEN) {
      return;
    }
    alike.values().forEach(some -> some.forEach(Dependency::dropUncertainRivals));
    for (Dependency dependency : dependencies) {
      if (dependency.mayBeLost()) {
        throw refuse(dependency);
      }
    }
    for (List<Dependency> some : alike.values()) {
      Dependency first = some.get(0);
      if (first.read.writes() < first.site().usage().writes()) {
        comparison.renew(some);
      }
    }
  }

  /** Fails the transaction as the server would, so that no half of it can be committed. */
  private SQLException refuse(Dependency dependency) throws SQLException {
    tracker.lost(dependency, true);
    if (!hasOwnTransaction && backend.status() == Backend.Status.OPEN) {
      backend.failTransactionDespiteAutosave("a write would have lost an update");
      transaction.reconcile();
    }
    return dependency.refusal();
  }

  void commit() throws SQLException {
    end("COMMIT");
  }

  /** Returns the error to throw. */
  SQLException abandon(SQLException failure) {
    boolean undoesBatch = hasOwnTransaction && failure instanceof BatchUpdateException;
    try {
      end("ROLLBACK");
    } catch (SQLException e) {
      failure.addSuppressed(e);
    }
    return undoesBatch ? ServerErrors.withNothingDone((BatchUpdateException) failure) : failure;
  }

  private void end(String how) throws SQLException {
    if (hasOwnTransaction && !backend.isClosed()) {
      hasOwnTransaction = false;
      try {
        Interrupts.setAsideFor(() -> backend.query(how));
      } finally {
        if (!backend.isClosed() && backend.status() == Backend.Status.IDLE) {
          transaction.end(false);
        }
      }
    }
  }
}
