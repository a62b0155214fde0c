package dev.oarlock.internal.session;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.monitor.LockWait;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Where a connection's locks are kept. The rest of the session asks for locks here, and reads its
 * own from {@link #locksOf}, without knowing which kind this is.
 */
interface Coordinator {
  /** A request that may have to wait: for how long, for which call, and who is told. */
  record Asking(long timeoutNanos, Operation operation, LockWait observer) {
    boolean mayWait() {
      return timeoutNanos > 0;
    }
  }

  static Coordinator of(Link link) throws SQLException {
    return switch (link.setting(Setting.COORDINATION)) {
      case JVM -> new JvmCoordinator(link);
      case POSTGRES -> new PostgresCoordinator(link);
    };
  }

  /** Grants on the table, among which are all of this connection's. */
  TableLocks locksOf(Relation table);

  /** False if nobody holds an own lock anywhere in the database. */
  boolean mayHaveOwnLocks();

  /**
   * Takes a lock if that is quickly done. A statement's counts only once its {@link Passage} admits
   * it.
   */
  @Nullable Grant tryAcquire(Relation table, Claim claim) throws SQLException;

  Grant acquire(Relation table, Claim claim, Asking asking)
      throws LockRefusedException, SQLException;

  Held acquireEverywhere(Claim claim, Asking asking) throws LockRefusedException, SQLException;

  /** See {@link Grant#confirm}. */
  void confirm(Grant suspended, Asking asking) throws LockRefusedException;

  /**
   * The others with a standard lock that passes a test, on a table of the statement that has been
   * admitted.
   */
  List<LockOwner> othersHolding(Relation table, Predicate<Claim> test);

  /** Call once. */
  Passage passage(Workings session);

  /** The rows of SHOW LOCKS. */
  List<LockInfo> allLocks() throws SQLException;

  /** The locks that hold a record: on it, on its table, and on unlisted rows that include it. */
  List<? extends Stake> holdersOf(Relation table, RecordKey record) throws SQLException;

  /**
   * Has a prepared transaction outlive the connection, with the locks that the function gives its
   * owner.
   */
  void prepared(String id, Function<Owner, Object> handOver);

  void transactionEnded();

  /** Call at the end of each JDBC call that leaves the connection free for SQL. */
  void callEnded() throws SQLException;

  /** Call ahead of closing, once any transaction has been rolled back. */
  void closing();

  /**
   * Call when the connection is gone.
   *
   * @param inDoubt whatever refers to its locks, if its backend may still be at work
   */
  void closed(@Nullable Object inDoubt);
}
