package dev.oarlock.internal.session;

import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Makes a statement that is stuck in the server give way to the connection that it is stuck behind.
 *
 * <p>A statement takes its locks here before the server has agreed. If it then waits there for a
 * connection that wants one of them, it should by rights have been queueing all along, and
 * reporting a deadlock would invent one. So it is cancelled and run again if none of it would be
 * lost. If that cannot be, it goes on without its locks, and has to earn them back before its
 * transaction can commit.
 *
 * <p>A stuck statement with no key also gives way to anybody who wants a record of its table, since
 * it would hold back that lock for no better reason than that it might get to the record.
 *
 * <p>Thread-safe. The statement's thread cannot leave the server's side while it is being
 * preempted, so a cancel never reaches a later statement.
 */
final class Preemption implements Passage {
  /** What became of a statement in the server. */
  enum Outcome {
    UNDISTURBED,
    /** It has been cancelled, which may have come too late. */
    RECALLED,
    /** Its locks have been taken away. */
    DISPOSSESSED
  }

  /** A statement in the server. It need not have a {@link Run} until somebody asks. */
  @FunctionalInterface
  interface Traveller {
    Run run() throws SQLException;
  }

  /** Stands in for the statement while another thread, which has the lock, deals with it. */
  private static final Traveller DETAINED =
      () -> {
        throw new IllegalStateException("it is only a marker");
      };

  private static final AtomicReferenceFieldUpdater<Preemption, @Nullable Traveller> IN_SERVER =
      AtomicReferenceFieldUpdater.newUpdater(Preemption.class, Traveller.class, "inServer");

  private final Backend backend;
  private final ReentrantLock lock = new ReentrantLock();
  private volatile @Nullable Traveller inServer;
  private Outcome outcome = Outcome.UNDISTURBED;

  Preemption(Backend backend) {
    this.backend = backend;
  }

  /** The lock manager has had its say already. */
  @Override
  public @Nullable Held admit(Run admitted) {
    return null;
  }

  /** {@link Recall} tells that from the lock manager. */
  @Override
  public boolean needsShelter() {
    return false;
  }

  @Override
  public void send(Run sent, Job.Call call, Job.@Nullable Rewrite rewrite) throws SQLException {
    send(() -> sent, call, rewrite);
  }

  void send(Traveller sent, Job.Call call, Job.@Nullable Rewrite rewrite) throws SQLException {
    IN_SERVER.lazySet(this, sent);
    try {
      call.run(rewrite);
    } finally {
      if (!IN_SERVER.compareAndSet(this, sent, null)) {
        awaitRelease();
      }
    }
  }

  private void awaitRelease() {
    lock.lock();
    try {
      inServer = null;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public Sequel succeeded(Run ended) {
    return outcome == Outcome.DISPOSSESSED && !ended.isRepossessing()
        ? Sequel.REPOSSESS
        : Sequel.KEEP;
  }

  @Override
  public Retry failed(Run ended, SQLException failure) {
    SQLException serverError = outcome == Outcome.RECALLED ? ServerErrors.in(failure) : null;
    return serverError != null && "57014".equals(serverError.getSQLState())
        ? Retry.RUN_AGAIN
        : Retry.NONE;
  }

  /** The grants that a cursor derives are all that it needs here. */
  @Override
  public Runnable takeLease() {
    return () -> {};
  }

  @Override
  public void withdraw() {
    outcome = Outcome.UNDISTURBED;
  }

  @Override
  public void close() {
    withdraw();
  }

  /** Returns whether the lock is the running statement's and has gone, or is about to. */
  @Override
  public boolean giveUp(Stake obstacle, boolean toAvertDeadlock) throws SQLException {
    lock.lock();
    try {
      Traveller traveller = inServer;
      if (traveller == null || !IN_SERVER.compareAndSet(this, traveller, DETAINED)) {
        return false;
      }
      try {
        return giveUp(traveller.run(), obstacle, toAvertDeadlock);
      } finally {
        IN_SERVER.compareAndSet(this, DETAINED, traveller);
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean giveUp(Run run, Stake obstacle, boolean toAvertDeadlock) throws SQLException {
    if (!run.locks().include(obstacle)) {
      return false;
    }
    if (outcome == Outcome.UNDISTURBED) {
      outcome = run.wayToYield(toAvertDeadlock);
      if (outcome == Outcome.DISPOSSESSED) {
        run.locks().releaseStandardLocks();
      }
    }
    // Each time, since a cancel is lost if it gets to the server ahead of its statement.
    if (outcome == Outcome.RECALLED) {
      backend.cancelAnyStatement();
    }
    return outcome != Outcome.UNDISTURBED;
  }
}
