package dev.oarlock.internal.store;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.plan.Step;
import java.sql.SQLException;
import java.util.List;

/**
 * A store's view of a statement, from when it has its locks until it is over. Another thread may
 * use it while the statement's own thread waits in the server.
 */
public interface RunningStatement {
  /** Puts off making one until somebody asks. */
  @FunctionalInterface
  interface Source {
    RunningStatement get() throws SQLException;
  }

  SqlCall call();

  List<Step> steps();

  /** Its mirrored locks, and what the transaction is going to keep of each. */
  List<StatementLock> locks();

  /** Whether one of its mirrored locks is this very one. */
  boolean holds(LockEntry lock);

  /** Whether others have uncommitted work for which the server may hold up its writes. */
  boolean isContested();

  /** Whether a cursor over its result could go on to lock or change rows. */
  boolean mayLockAsRowsAreFetched();

  /** Takes its mirrored locks away while it is in the server. */
  void revokeLocks();

  /** Whether a transaction block was open before it, or JDBC was about to begin one. */
  boolean wasInTransaction();

  /** Whether it gets a transaction block of its own in autocommit. */
  boolean needsTransaction();

  /** Whether its failure would undo all of it, and nothing else. */
  boolean isUndoneAlone();

  /** How often it has been preempted and run again. */
  int restarts();

  /** Whether it has run, and is taking its locks again. */
  boolean isReacquiring();

  /** Grows with each savepoint that its transaction sets or rolls back to. */
  int savepointsSet();

  /** The application locks that its transaction keeps until it ends. */
  List<Grant> locksUntilTransactionEnds();
}
