package dev.oarlock.internal.session;

import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A job's trips to the server and back. It makes more than one if it has to give way to another's
 * lock.
 */
final class Trip implements Passage.Run {
  /** So that a statement gets its turn in the end. */
  private static final int MOST_RECALLS = 20;

  private static final long HEAD_START_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  private final Workings session;
  private final Link link;
  private final Job job;

  private List<Step> steps = List.of();
  private @Nullable StatementLocks locks;
  private @Nullable Attempt attempt;
  private boolean wasInTransaction;
  private boolean beginsTransaction;
  private boolean repossessing;
  private int recalls;

  Trip(Workings session, Job job) {
    this.session = session;
    this.link = session.link;
    this.job = job;
  }

  void planned(List<Step> plan, StatementLocks needed, boolean inTransaction) {
    steps = plan;
    locks = needed;
    wasInTransaction = inTransaction;
  }

  /** See {@link Passage#admit}. */
  @Nullable Held admit() throws SQLException {
    return session.passage.admit(this);
  }

  /** Whether the application's own statement has been used up by an earlier trip. */
  boolean isRepeat() {
    return recalls > 0;
  }

  /** Call just ahead of the job's own SQL. */
  void depart(Attempt ready, boolean serverIsIdle) {
    attempt = ready;
    beginsTransaction = serverIsIdle;
  }

  void send(Job.Call call, Job.@Nullable Rewrite rewrite) throws SQLException {
    session.ranOnlyOwnQueries =
        call instanceof OwnQuery && (beginsTransaction || session.ranOnlyOwnQueries);
    session.passage.send(this, call, rewrite);
  }

  /** Ends a trip without error. Returns false if it has been undone, in order to be made again. */
  boolean succeeded() throws SQLException {
    Passage.Sequel sequel = session.passage.succeeded(this);
    if (sequel == Passage.Sequel.RUN_AGAIN) {
      startOver();
    } else if (sequel == Passage.Sequel.REPOSSESS) {
      repossess();
    }
    return sequel != Passage.Sequel.RUN_AGAIN;
  }

  /** Ends a trip that has failed. Returns true if it has been undone, in order to be made again. */
  boolean isRetried(SQLException failure, Operation operation) throws SQLException {
    Passage.Retry retry = session.passage.failed(this, failure);
    if (retry == Passage.Retry.SEND_AGAIN) {
      undo();
      locks().tables.release();
      return true;
    }
    if (retry == Passage.Retry.RUN_AGAIN && !operation.cancellation.isCancelled()) {
      startOver();
      return true;
    }
    return false;
  }

  private void undo() throws SQLException {
    Objects.requireNonNull(attempt).undo();
    if (beginsTransaction && link.backend.status() != Backend.Status.IDLE) {
      link.backend.query("ROLLBACK");
    }
    if (link.backend.status() == Backend.Status.IDLE) {
      link.owner.transactionEnded();
    }
  }

  private void startOver() throws SQLException {
    recalls++;
    undo();
    locks().releaseStandardLocks();
    // A caller that may not wait is in no queue, and needs a moment to ask again.
    LockSupport.parkNanos(HEAD_START_NANOS);
  }

  /** The changes have been made, so if their locks cannot be had, the transaction has to fail. */
  private void repossess() throws SQLException {
    repossessing = true;
    try {
      locks().releaseStandardLocks();
      Repossession.of(this, link);
      session.passage.succeeded(this);
    } catch (SQLException e) {
      if (!Objects.requireNonNull(attempt).isSheltered() && !link.backend.isClosed()) {
        link.backend.failTransactionDespiteAutosave(
            "a statement could not get the locks on its rows");
      }
      throw e;
    } finally {
      repossessing = false;
    }
  }

  @Override
  public Job job() {
    return job;
  }

  @Override
  public List<Step> steps() {
    return steps;
  }

  @Override
  public StatementLocks locks() {
    return Objects.requireNonNull(locks);
  }

  @Override
  public boolean mayBeRecalled() throws SQLException {
    return recalls < MOST_RECALLS && Recall.isPossible(job, steps, wasInTransaction);
  }

  @Override
  public Preemption.Outcome wayToYield(boolean toAvertDeadlock) throws SQLException {

    boolean losesNothing =
        Objects.requireNonNull(attempt).isSheltered()
            || (beginsTransaction && (wasInTransaction || job.isOneStatement()));
    if (losesNothing && mayBeRecalled()) {
      return Preemption.Outcome.RECALLED;
    }
    boolean hasHadItsShare = recalls >= MOST_RECALLS && !toAvertDeadlock;
    return !hasHadItsShare && wasInTransaction && !Script.of(job).controlsTransaction()
        ? Preemption.Outcome.DISPOSSESSED
        : Preemption.Outcome.UNDISTURBED;
  }

  @Override
  public boolean isRepossessing() {
    return repossessing;
  }

  /** The server refuses LOCK TABLE outside a transaction block. */
  @Override
  public boolean needsTransaction() {
    return !wasInTransaction && steps.size() == 1 && steps.get(0).tokens().is(0, "lock");
  }
}
