package dev.oarlock.internal.updatelock;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The writes that are uncommitted, and the most recent that have been committed. Guarded by the
 * latch.
 */
final class WriteLog {
  /** In {@link Rows#weight}. A single write by key weighs 2. */
  private static final int CAPACITY = 40_000;

  /** Up to so many tables keep their sets when those are empty, for their next writes. */
  private static final int TABLES_KEPT = 256;

  private final Map<Long, Set<Write>> uncommitted = new HashMap<>();
  private final Deque<Write> committed = new ArrayDeque<>();
  private int weight;

  void add(Write write) {
    uncommitted.computeIfAbsent(write.table, table -> new LinkedHashSet<>(4)).add(write);
    write.worker.uncommitted.incrementAndGet();
  }

  void end(Write write, boolean isCommitted, long nowNanos) {
    Set<Write> ofTable = uncommitted.get(write.table);
    if (ofTable == null || !ofTable.remove(write)) {
      return;
    }
    if (ofTable.isEmpty() && uncommitted.size() > TABLES_KEPT) {
      uncommitted.remove(write.table);
    }
    write.worker.uncommitted.decrementAndGet();
    write.end(isCommitted, nowNanos);
    if (isCommitted && write.kind() != Write.Kind.LOCK && write.rows() != Rows.UNKNOWN) {
      committed.addFirst(write);
      weight += write.rows().weight();
      while (weight > CAPACITY) {
        weight -= committed.removeLast().rows().weight();
      }
    }
  }

  Set<Write> uncommittedIn(long table) {
    return uncommitted.getOrDefault(table, Set.of());
  }

  /** Other threads' writes to a table that had not been committed by some time. */
  List<Write> since(long nanos, long table, Worker asker) {
    List<Write> found = new ArrayList<>(0);
    for (Write write : uncommittedIn(table)) {
      if (write.worker != asker) {
        found.add(write);
      }
    }
    for (Write write : committed) {
      if (write.endedNanos() - nanos < 0) {
        break;
      }
      if (write.table == table && write.worker != asker) {
        found.add(write);
      }
    }
    return found;
  }
}
