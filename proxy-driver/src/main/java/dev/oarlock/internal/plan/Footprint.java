package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.lock.TableMode;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * All that one statement may touch, directly or not, whatever its values are. Immutable.
 *
 * @param anywhere set if it runs code that may touch any table
 * @param participants set if it is a save or delete at table granularity
 * @param changes how it may change the catalogue
 * @param mayCommit whether code that it runs may end the transaction
 * @param unlocksAll whether it may call {@code pg_advisory_unlock_all}
 * @param outlastsRollback whether it may do something that no rollback undoes, and that must not be
 *     done twice
 * @param load set if it is a SELECT whose rows are to be locked as they are read
 * @param warning something that the user has to be told each time it runs
 */
public record Footprint(
    List<TableUse> tables,
    List<RowAccess> rows,
    @Nullable Anywhere anywhere,
    @Nullable Participants participants,
    Set<ConnectionCatalog.Change> changes,
    boolean mayCommit,
    boolean unlocksAll,
    boolean outlastsRollback,
    @Nullable Load load,
    @Nullable String warning) {

  /**
   * Whether it needs more of the table than to read it, which makes a lock for reading needless.
   */
  public boolean doesMoreThanRead(Relation table) {
    for (RowAccess access : rows) {
      if (access.table().lockId() == table.lockId()) {
        return true;
      }
    }
    for (TableUse use : tables) {
      if (use.table().lockId() == table.lockId() && use.claim().mode() != TableMode.ACCESS) {
        return true;
      }
    }
    return false;
  }

  /**
   * Code that could not be followed.
   *
   * @param writes false if it can only read
   * @param deferred whether it may run as late as the commit
   */
  public record Anywhere(boolean writes, boolean deferred, String reason) {}
}
