package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.RowAccess;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Something that can make a write need more than its locks. {@link Preparation} applies each rule
 * through the hooks here. {@link FastPath} knows no rule by name: it only asks each whether it
 * {@link #concerns} the write, and leaves the statement to the general path if one does.
 */
public interface StatementRule {
  /**
   * A simple statement's one write, with its locks taken.
   *
   * @param keys those of each entry of the call; null if it is not by key
   * @param grants one for each distinct key, or else the one for a write with no key
   */
  record LockedWrite(
      SqlCall call,
      Footprint footprint,
      RowAccess access,
      @Nullable List<List<RecordKey>> keys,
      List<Grant> grants) {}

  /** False only if none of the hooks would do anything for this write. It has to be quick. */
  boolean concerns(LockedWrite write) throws SQLException;

  /** Called once for each plan, before the statement has any lock. */
  default void planned(RowGroup group) throws SQLException {}

  /** Called in each round, before the locks are taken. It may wait. */
  default void beforeLocking(RowGroup group, Operation operation) throws SQLException {}

  /**
   * Called in each round, with the locks held. Returns false if it has widened a group, so that
   * they must be taken anew.
   */
  default boolean beforeSending(Attempt attempt) throws SQLException {
    return true;
  }
}
