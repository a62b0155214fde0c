package dev.oarlock.internal.store;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.TableLocks;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Predicate;

/** What a {@link LockStore} can tell about the locks in it. */
public interface LockInspection {
  /** Grants on the table, among which are all of this connection's. */
  TableLocks locksOf(Relation table);

  /** False if nobody holds an application lock anywhere in the database. */
  boolean mayHaveApplicationLocks();

  /**
   * The others with a mirrored lock that passes a test, on a table of the statement that has been
   * admitted.
   */
  List<LockOwner> othersHolding(Relation table, Predicate<Claim> test);

  /** Anybody's application locks that hold a record. It is quick while there are none at all. */
  List<? extends LockEntry> applicationLocksOn(Relation table, RecordKey record)
      throws SQLException;

  /** The rows of SHOW LOCKS. */
  List<LockInfo> allLocks() throws SQLException;

  /** The locks that hold a record: on it, on its table, and on unlisted rows that include it. */
  List<? extends LockEntry> holdersOf(Relation table, RecordKey record) throws SQLException;
}
