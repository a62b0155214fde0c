package dev.oarlock.internal.call;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Shape;
import java.sql.SQLException;
import java.util.List;

/**
 * What the statements of a call do about transactions, which limits what can be undone.
 *
 * @param mayCommitInside whether one of them cannot run in a transaction block, or may commit if it
 *     does not
 */
public record TransactionControl(
    boolean controlsTransaction, boolean endsTransaction, boolean mayCommitInside) {

  public static TransactionControl of(SqlCall call) {
    List<Shape> all = statementsOf(call);
    return new TransactionControl(
        all.stream().anyMatch(TransactionControl::controlsTransaction),
        endsTransaction(all),
        all.stream().anyMatch(shape -> shape.has(Shape.Trait.OWN_TRANSACTION)));
  }

  /** The same, once the code that it calls is known to commit nothing. */
  public TransactionControl withoutCommitsInside() {
    return new TransactionControl(controlsTransaction, endsTransaction, false);
  }

  /**
   * For a call with transaction control: whether an error in any of its writes can be undone with
   * all that the call did before, and with nothing else.
   */
  public static boolean isStoppable(SqlCall call, Backend backend) throws SQLException {
    List<Shape> all = statementsOf(call);
    boolean ends = endsTransaction(all);
    boolean inBlock =
        backend.inTransaction()
            || (!all.isEmpty() && all.get(0).directive() instanceof Directive.Begin);
    // Its COMMIT would then run after the error, and roll back the earlier work of the transaction.
    boolean losesEarlierWork =
        ends && backend.status() != Backend.Status.IDLE && backend.mayGoOnAfterError();
    return inBlock
        && !losesEarlierWork
        && all.stream()
            .limit(all.size() - (ends ? 1L : 0L))
            .allMatch(shape -> isRepeatable(shape) || shape.directive() instanceof Directive.Begin);
  }

  private static List<Shape> statementsOf(SqlCall call) {
    return call.entries().stream().flatMap(entry -> entry.sql().statements().stream()).toList();
  }

  private static boolean endsTransaction(List<Shape> all) {
    return !all.isEmpty() && all.get(all.size() - 1).directive() instanceof Directive.End;
  }

  public static boolean controlsTransaction(Shape shape) {
    Directive directive = shape.directive();
    return directive instanceof Directive.Begin
        || directive instanceof Directive.End
        || directive instanceof Directive.SetSavepoint
        || directive instanceof Directive.ReleaseSavepoint
        || directive instanceof Directive.RollbackTo
        || directive instanceof Directive.PrepareTransaction;
  }

  /** Whether rolling back to a savepoint undoes all that the statement did. */
  public static boolean isRepeatable(Shape shape) {
    Directive directive = shape.directive();
    return !shape.has(Shape.Trait.OWN_TRANSACTION)
        && !shape.has(Shape.Trait.MOVES_CURSOR)
        && (directive == null
            || directive instanceof Directive.Execute
            || directive instanceof Directive.SetSearchPath);
  }
}
