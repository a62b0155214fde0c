package dev.oarlock.internal.session;

import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.plan.Step;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes one connection's statements through the server under their standard locks, one at a time.
 */
interface Passage {
  /** What is to become of a statement that has run without error. */
  enum Sequel {
    KEEP,
    /** It has given way, and must be undone and run again. */
    RUN_AGAIN,
    /** It ran on without its locks, and must win them back. */
    REPOSSESS
  }

  /** What is to become of a statement that has failed. */
  enum Retry {
    NONE,
    /** It never ran. */
    SEND_AGAIN,
    /** It was called back, in order to give way. */
    RUN_AGAIN
  }

  /** A statement on its way. */
  interface Run {
    Job job();

    List<Step> steps();

    StatementLocks locks();

    /** Whether it may still be undone and run again, if that loses no other work. */
    boolean mayBeRecalled() throws SQLException;

    /**
     * How it can give way now that it is in the server. Any thread may ask, while its own waits
     * there.
     */
    Preemption.Outcome wayToYield(boolean toAvertDeadlock) throws SQLException;

    /** Whether it has run, and is taking its locks back. */
    boolean isRepossessing();

    /** Whether it gets a transaction block of its own in autocommit. */
    boolean needsTransaction();
  }

  /**
   * Makes the statement's locks count. Returns one that cannot yet, and has to be asked for again.
   */
  @Nullable Held admit(Run run) throws SQLException;

  /** Whether the statement that has been admitted has to be ready to be undone. */
  boolean needsShelter();

  void send(Run run, Job.Call call, Job.@Nullable Rewrite rewrite) throws SQLException;

  Sequel succeeded(Run run) throws SQLException;

  Retry failed(Run run, SQLException failure) throws SQLException;

  /** Returns what ends the hold of a statement whose cursor may yet lock rows. */
  Runnable takeLease();

  /** Gives up the locks that were admitted, ahead of another try. */
  void withdraw();

  /** Call when the statement is over, however that came about. */
  void close();

  /** See {@link Owner.Client#giveWay}. */
  boolean giveUp(Stake obstacle, boolean toAvertDeadlock) throws SQLException;
}
