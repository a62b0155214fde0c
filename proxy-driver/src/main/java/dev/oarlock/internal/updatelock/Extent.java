package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.key.RecordKey;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What an update lock is on.
 *
 * @param conditions each is a hash, and conflicts only with the same
 * @param againstInserts the inserts that it holds back and waits for, if any
 * @param againstChanges the other writes that it holds back and waits for, if any. If these have
 *     keys, the lock is on those records.
 */
public record Extent(
    long table,
    boolean wholeTable,
    Set<Long> conditions,
    @Nullable Rows againstInserts,
    @Nullable Rows againstChanges) {
  /** Stands for the table of a group's lock. */
  private static final long NO_TABLE = 0;

  public static Extent ofGroup(String name) {
    return new Extent(NO_TABLE, false, Set.of(Rows.hash(name)), null, null);
  }

  Set<RecordKey> keys() {
    Set<RecordKey> keys = againstChanges == null ? null : againstChanges.keys();
    return keys == null ? Set.of() : keys;
  }

  boolean conflictsWith(Extent other) {
    return table == other.table
        && (wholeTable
            || other.wholeTable
            || !Collections.disjoint(conditions, other.conditions)
            || !Collections.disjoint(keys(), other.keys()));
  }

  boolean conflictsWith(Write write) {
    if (write.table != table) {
      return false;
    }
    Rows written = write.rows();
    boolean byKey = written.keys() != null && !keys().isEmpty();
    Rows against = write.kind() == Write.Kind.INSERT && !byKey ? againstInserts : againstChanges;
    return against != null && (byKey || !write.isUnderOwnLock()) && against.mayMeet(written);
  }

  /** All JVMs take them in this order. */
  List<RemoteLock> remoteLocks() {
    List<RemoteLock> locks = new ArrayList<>();
    if (table != NO_TABLE) {
      locks.add(RemoteLock.onTable(table, wholeTable));
    }
    conditions.stream().sorted().forEach(hash -> locks.add(RemoteLock.onCondition(table, hash)));
    locks.addAll(RemoteLock.onRecords(table, keys(), true));
    return locks;
  }
}
