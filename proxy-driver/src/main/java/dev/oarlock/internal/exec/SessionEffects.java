package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.ApplicationLocks;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.plan.Operands;
import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;

/** Keeps Oarlock's picture of the session in step with what statements have done to it. */
public final class SessionEffects {
  private final Server server;
  private final ConnectionCatalog catalog;
  private final Planner planner;
  private final ConnectionSettings settings;
  private final Database database;
  private final Transaction transaction;
  private final ApplicationLocks applicationLocks;

  public SessionEffects(
      Server server,
      ConnectionCatalog catalog,
      Planner planner,
      ConnectionSettings settings,
      Database database,
      Transaction transaction,
      ApplicationLocks applicationLocks) {
    this.server = server;
    this.catalog = catalog;
    this.planner = planner;
    this.settings = settings;
    this.database = database;
    this.transaction = transaction;
    this.applicationLocks = applicationLocks;
  }

  /**
   * Notes what it may have done to the catalogue and the snapshot. It need not have run, unless
   * that is certain.
   */
  void note(Step step, boolean certainly) {
    for (ConnectionCatalog.Change change : step.footprint().changes()) {
      catalog.changed(change);
    }
    if (step.footprint().changes().contains(ConnectionCatalog.Change.SHARED_OBJECTS)) {
      transaction.noteMigration();
    }
    if (!step.shape().has(Shape.Trait.NO_SNAPSHOT)) {
      server.snapshotTaken();
    }
    Directive directive = step.shape().directive();
    if (directive != null) {
      planner.executed(directive, certainly);
    }
  }

  /** Follows a statement that has run, if it is about the transaction or the session. */
  void follow(Step step, boolean inBlock, Operation operation) throws SQLException {
    Directive directive = step.shape().directive();
    if (directive instanceof Directive.End) {
      transaction.end(inBlock);
    } else if (directive instanceof Directive.SetSavepoint savepoint) {
      transaction.work().locks().savepoint(savepoint.name());
    } else if (directive instanceof Directive.ReleaseSavepoint savepoint) {
      transaction.work().locks().releaseSavepoint(savepoint.name());
    } else if (directive instanceof Directive.RollbackTo savepoint) {
      transaction.rolledBackTo(savepoint.name());
    } else if (directive instanceof Directive.PrepareTransaction prepare) {
      transaction.prepared(text(prepare.id(), step));
    } else if (directive instanceof Directive.EndPrepared end) {
      database.preparedTransactionEnded(text(end.id(), step));
    } else if (directive instanceof Directive.DiscardAll) {
      applicationLocks.reset(operation);
    } else if (step.tokens().is(0, "reset") && step.tokens().is(1, "all")) {
      settings.resetAll();
    }
  }

  private static String text(Operand operand, Step step) {
    return String.valueOf(Operands.value(operand, step.tokens(), step.parameters()));
  }

  void noteSnapshotTaken() {
    server.snapshotTaken();
  }
}
