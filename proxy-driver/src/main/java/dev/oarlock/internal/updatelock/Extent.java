package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.key.RecordKey;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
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
    Set<Long> conditions,
    @Nullable Rows againstInserts,
    @Nullable Rows againstChanges) {
  /** Stands for the table of a group's lock. */
  private static final long NO_TABLE = 0;

  public static Extent ofGroup(String name) {
    return new Extent(NO_TABLE, Set.of(Rows.hash(name)), null, null);
  }

  private Set<RecordKey> keys() {
    Set<RecordKey> keys = againstChanges == null ? null : againstChanges.keys();
    return keys == null ? Set.of() : keys;
  }

  boolean conflictsWith(Extent other) {
    return table == other.table
        && (!Collections.disjoint(conditions, other.conditions)
            || both(againstChanges, other.againstChanges, Rows::mayMeet)
            // Checks of different columns, as of a name and an address, are for different rows.
            || both(againstInserts, other.againstInserts, Rows::meets));
  }

  private static boolean both(
      @Nullable Rows some, @Nullable Rows others, BiPredicate<Rows, Rows> test) {
    return some != null && others != null && test.test(some, others);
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
    conditions.stream().sorted().forEach(hash -> locks.add(RemoteLock.onCondition(table, hash)));
    if (againstChanges != null) {
      locks.addAll(RemoteLock.ofUpdateLock(table, againstChanges.keys()));
    }
    return locks;
  }
}
