package dev.oarlock.internal.session;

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
 * Wins back the locks of a statement that ran on after they were {@linkplain Preemption taken
 * away}. It waits for whoever has locked its rows meanwhile, so that its changes are never
 * committed under them.
 */
final class Repossession {
  private Repossession() {}

  static void of(Trip trip, Link link) throws SQLException {
    StatementLocks locks = trip.locks();
    for (boolean again = true; again; ) {
      for (RowGroup group : locks.groups()) {
        for (RecordKey record : group.keys) {
          if (!group.records.containsKey(record)) {
            group.records.put(record, locks.acquireRecord(group, record));
          }
        }
      }
      again = !locks.acquireTogether(trip);
      for (RowGroup group : locks.groups()) {
        if (!again && group.way == RowGroup.Way.AVOIDING && awaitTouched(group, locks, link)) {
          again = true;
        }
      }
    }
  }

  /** Returns whether the group had to let go of its table in order to wait. */
  private static boolean awaitTouched(RowGroup group, StatementLocks locks, Link link)
      throws SQLException {
    RowAccess access = group.access;
    KeyDefinition key = Objects.requireNonNull(access.key());
    Set<RecordId> locked = Objects.requireNonNull(group.onTable).avoided();
    if (locked.isEmpty()) {
      return false;
    }
    if (!access.checkable() || !locked.stream().allMatch(key::names)) {
      locks.tables.release();
      group.way = RowGroup.Way.BLIND;
      return true;
    }
    List<RecordKey> records = locked.stream().map(RecordKey.class::cast).toList();
    Map<RecordKey, Boolean> written =
        link.catalog.rowsOf(access.table(), key).written(link.backend, records);
    Set<RecordKey> missing = new HashSet<>(records);
    written.keySet().forEach(found -> missing.removeIf(record -> found.isAmong(Set.of(record))));
    for (RecordKey record : Stream.concat(written.keySet().stream(), missing.stream()).toList()) {
      if (written.getOrDefault(record, access.removesKeys())) {
        locks.tables.release();
        group.records.put(record, locks.acquireRecord(group, record));
        return true;
      }
    }
    return false;
  }
}
