package dev.oarlock.internal.session;

import dev.oarlock.internal.sql.Directive;
import dev.oarlock.internal.sql.Shape;
import java.util.List;

/**
 * What the statements of a job do about transactions, which limits what can be undone.
 *
 * @param mayCommitInside whether one of them cannot run in a transaction block, or may commit if it
 *     does not
 * @param stoppable whether an error in any of its writes leaves nothing of it committed or saved
 */
record Script(
    boolean controlsTransaction,
    boolean endsTransaction,
    boolean mayCommitInside,
    boolean stoppable) {

  static Script of(Job job) {
    List<Shape> all =
        job.entries().stream().flatMap(entry -> entry.sql().statements().stream()).toList();
    boolean ends = !all.isEmpty() && all.get(all.size() - 1).directive() instanceof Directive.End;
    // A batch outside a transaction block is committed in pieces.
    boolean inOnePiece =
        job.entries().size() <= 1
            || all.isEmpty()
            || all.get(0).directive() instanceof Directive.Begin;
    return new Script(
        all.stream().anyMatch(Script::controlsTransaction),
        ends,
        all.stream().anyMatch(shape -> shape.has(Shape.Trait.OWN_TRANSACTION)),
        inOnePiece
            && all.stream()
                .limit(all.size() - (ends ? 1L : 0L))
                .allMatch(
                    shape -> isRepeatable(shape) || shape.directive() instanceof Directive.Begin));
  }

  /** The same, once the code that it calls is known to commit nothing. */
  Script withoutCommitsInside() {
    return new Script(controlsTransaction, endsTransaction, false, stoppable);
  }

  static boolean controlsTransaction(Shape shape) {
    Directive directive = shape.directive();
    return directive instanceof Directive.Begin
        || directive instanceof Directive.End
        || directive instanceof Directive.SetSavepoint
        || directive instanceof Directive.ReleaseSavepoint
        || directive instanceof Directive.RollbackTo
        || directive instanceof Directive.PrepareTransaction;
  }

  /** Whether rolling back to a savepoint undoes all that the statement did. */
  static boolean isRepeatable(Shape shape) {
    Directive directive = shape.directive();
    return !shape.has(Shape.Trait.OWN_TRANSACTION)
        && (directive == null
            || directive instanceof Directive.Execute
            || directive instanceof Directive.SetSearchPath);
  }
}
