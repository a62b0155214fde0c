package dev.oarlock.internal.session;

import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.Shape;
import java.sql.SQLException;
import java.util.List;

/** What it takes to call a job back from the server and run it again, for {@link Preemption}. */
final class Recall {
  private Recall() {}

  /** Whether a rollback undoes all that the job did, and the caller can then send it again. */
  static boolean isPossible(Job job, List<Step> steps, boolean inTransaction) throws SQLException {
    for (Step step : steps) {
      boolean staysInside =
          step.shape().has(Shape.Trait.PROCEDURAL)
              && (inTransaction || !step.footprint().mayCommit());
      if (step.footprint().outlastsRollback()
          || (!staysInside && !Script.isRepeatable(step.shape()))) {
        return false;
      }
    }
    return job.canBeSentAgain();
  }

  /**
   * Whether the job may well have to give way, and could not without a {@link Shelter}. That costs
   * two round trips, which applications that never take an own lock must not pay.
   */
  static boolean needsShelter(Link link, List<RowGroup> groups, Job job, List<Step> steps)
      throws SQLException {
    return wouldLoseWork(link, job)
        && mayGetStuck(groups, steps)
        && isPossible(job, steps, link.backend.inTransaction());
  }

  /** Whether the job could be asked to give way, and cancelling it would undo more than itself. */
  static boolean wouldLoseWork(Link link, Job job) throws SQLException {

    return link.database.locks().hasSeenOwnLocks()
        && (link.backend.inTransaction()
            ? link.backend.status() == Backend.Status.OPEN
            : !job.isOneStatement());
  }

  private static boolean mayGetStuck(List<RowGroup> groups, List<Step> steps) {
    for (RowGroup group : groups) {
      if (group.onTable != null && group.onTable.isContested()) {
        return true;
      }
      for (Grant record : group.records.values()) {
        if (record.isContested()) {
          return true;
        }
      }
    }
    for (Step step : steps) {
      if (mayWaitForAnybody(step.footprint())) {
        return true;
      }
    }
    return false;
  }

  /** DDL waits even for readers, who leave no lock here. LOCK TABLE is never called back. */
  private static boolean mayWaitForAnybody(Footprint footprint) {
    for (TableUse use : footprint.tables()) {
      if (use.claim().mode().isStrong() && use.purpose() != TableUse.Purpose.LOCK_TABLE) {
        return true;
      }
    }
    return footprint.anywhere() != null && footprint.anywhere().writes();
  }
}
