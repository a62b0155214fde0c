package dev.oarlock.internal.exec;

import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.plan.RowAccess;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Takes the locks of a statement again that ran on after they were revoked. It waits for whoever
 * has locked its rows meanwhile, so that its changes are never committed under their locks.
 */
final class Reacquisition {
  private Reacquisition() {}

  static void run(StatementLocks locks, StatementLocks.Admission admission, PostCheck rows)
      throws SQLException {
    locks.releaseMirroredLocks();
    for (boolean again = true; again; ) {
      for (RowGroup group : locks.groups()) {
        for (RecordKey record : group.keys()) {
          if (!group.holds(record)) {
            locks.acquireRecord(group, record);
          }
        }
      }
      again = !locks.acquireTables(admission);
      for (RowGroup group : locks.groups()) {
        if (!again
            && group.strategy() == RowGroup.Strategy.GUARDED
            && awaitTouched(group, locks, rows)) {
          again = true;
        }
      }
    }
  }

  /** Returns whether the group had to let go of its table in order to wait. */
  private static boolean awaitTouched(RowGroup group, StatementLocks locks, PostCheck rows)
      throws SQLException {
    RowAccess access = group.access();
    KeyDefinition key = Objects.requireNonNull(access.key());
    Set<RecordId> locked = group.lockedByOthers();
    if (locked.isEmpty()) {
      return false;
    }
    if (!access.checkable() || !locked.stream().allMatch(key::names)) {
      locks.tables().release();
      group.widen();
      return true;
    }
    List<RecordKey> records = locked.stream().map(RecordKey.class::cast).toList();
    Map<RecordKey, Boolean> written = rows.written(group, records);
    Set<RecordKey> missing = new HashSet<>(records);
    written.keySet().forEach(found -> missing.removeIf(record -> found.isAmong(Set.of(record))));
    for (RecordKey record : Stream.concat(written.keySet().stream(), missing.stream()).toList()) {
      if (written.getOrDefault(record, access.removesKeys())) {
        locks.tables().release();
        locks.acquireRecord(group, record);
        return true;
      }
    }
    return false;
  }
}
