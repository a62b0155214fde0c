package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.sql.RowTarget;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Under {@code on_conflict=fail} or {@code skip}, the chance that the server would make a job wait
 * for uncommitted work in a way that no lock here shows: on a unique index, a foreign key, or rows
 * that cannot be known.
 *
 * @param table one of the job's tables, in which others have uncommitted work
 */
record Impatience(Relation table, List<LockOwner> writers) {

  /** Returns null if there is no such chance. */
  static @Nullable Impatience of(Link link, List<RowGroup> groups, List<Step> steps) {
    if (!link.isStrict() || groups.stream().noneMatch(group -> group.isStrict(link))) {
      return null;
    }
    Map<Long, Relation> tables = new LinkedHashMap<>();
    for (RowGroup group : groups) {
      if (group.way != RowGroup.Way.BY_KEY
          || group.access.newKeys()
          || group.access.actions().contains(RowTarget.Action.UPDATE)) {
        tables.put(group.access.table().lockId(), group.access.table());
      }
    }
    // The check of a foreign key is a read that locks.
    steps.forEach(
        step ->
            step.footprint()
                .tables()
                .forEach(use -> tables.putIfAbsent(use.table().lockId(), use.table())));
    for (Relation table : tables.values()) {
      List<LockOwner> writers = writersIn(link, table);
      if (!writers.isEmpty()) {
        return new Impatience(table, writers);
      }
    }
    return null;
  }

  /** False if nobody else has uncommitted work in any table of a statement with this one access. */
  static boolean hasCause(Link link, RowAccess access, Footprint footprint) {
    for (TableUse use : footprint.tables()) {
      if (!writersIn(link, use.table()).isEmpty()) {
        return true;
      }
    }
    return !writersIn(link, access.table()).isEmpty();
  }

  private static List<LockOwner> writersIn(Link link, Relation table) {
    return link.coordinator.othersHolding(
        table, claim -> !claim.isOwn() && !claim.scope().isWholeTable());
  }

  SQLException error(Link link, SQLException lockTimeout) {
    SQLException conflict =
        link.error(
            Fault.RECORD_LOCKED,
            "the statement needs a row that is locked by uncommitted work; %s is being written by %s",
            table.lockName(),
            writers);
    conflict.initCause(lockTimeout);
    return conflict;
  }
}
