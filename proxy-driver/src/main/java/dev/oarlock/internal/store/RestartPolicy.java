package dev.oarlock.internal.store;

import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.sql.shape.Shape;
import java.sql.SQLException;

/** When a preempted statement may be undone and run again. */
public final class RestartPolicy {
  /** So that a statement gets its turn in the end. */
  private static final int MOST_RESTARTS = 20;

  private RestartPolicy() {}

  /** Whether it may still be restarted, provided that this loses no other work. */
  public static boolean allowsRestart(RunningStatement statement) throws SQLException {
    return !hasHadItsShare(statement) && isRepeatable(statement);
  }

  public static boolean hasHadItsShare(RunningStatement statement) {
    return statement.restarts() >= MOST_RESTARTS;
  }

  /** Whether a rollback undoes all that it did, and the caller can then send it again. */
  public static boolean isRepeatable(RunningStatement statement) throws SQLException {
    for (Step step : statement.steps()) {
      boolean staysInside =
          step.shape().has(Shape.Trait.PROCEDURAL)
              && (statement.wasInTransaction() || !step.footprint().mayCommit());
      if (step.footprint().outlastsRollback()
          || (!staysInside && !TransactionControl.isRepeatable(step.shape()))) {
        return false;
      }
    }
    return statement.call().canBeSentAgain();
  }
}
