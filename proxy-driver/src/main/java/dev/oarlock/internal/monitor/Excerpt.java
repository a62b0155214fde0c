package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.TableMode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Gathers the rows of a {@link Snapshot}, and counts those that it leaves out. Looking at a million
 * locks must not cost the application its heap. Confined to one thread.
 */
public final class Excerpt {
  private static final int RECORDS_LISTED = 100;

  /** Up to here the count is exact. Beyond, a record that is held twice counts twice. */
  private static final int GRANTS_READ = 1000;

  private record Holding(String table, int process) {
    static Holding of(LockInfo row) {
      return new Holding(row.tableName(), row.process());
    }
  }

  private record Sort(TableLocks table, LockOwner owner, TableMode mode) {}

  private final List<LockInfo> rows = new ArrayList<>();
  private final Map<Holding, Integer> omitted = new HashMap<>();

  void add(LockManager locks) {
    Map<Sort, int[]> seen = new HashMap<>();
    List<LockManager.Entry> read = new ArrayList<>();
    locks.snapshot(
        entry -> {
          LockEntry lock = entry.entry();
          Sort sort = new Sort(lock.table(), lock.owner(), lock.claim().mode());
          if (lock.isWaiting()
              || lock.claim().record() == null
              || ++seen.computeIfAbsent(sort, key -> new int[1])[0] <= GRANTS_READ) {
            read.add(entry);
          }
        });
    seen.forEach(
        (sort, count) ->
            omitted.merge(
                new Holding(sort.table.name(), sort.owner.identity().process()),
                Math.max(0, count[0] - GRANTS_READ),
                Integer::sum));
    add(LockRow.listOf(read));
  }

  /** Keeps the first records of each connection and table, and all that somebody waits for. */
  public Excerpt add(List<LockInfo> all) {
    Set<List<String>> wanted = new HashSet<>();
    for (LockInfo row : all) {
      if (row.waiting() && row.record() != null) {
        wanted.add(List.of(row.tableName(), row.record()));
      }
    }
    Map<Holding, Integer> seen = new HashMap<>();
    for (LockInfo row : all) {
      if (row.record() == null
          || wanted.contains(List.of(row.tableName(), row.record()))
          || seen.merge(Holding.of(row), 1, Integer::sum) <= RECORDS_LISTED) {
        rows.add(row);
      } else {
        omitted.merge(Holding.of(row), 1, Integer::sum);
      }
    }
    return this;
  }

  List<LockInfo> rows() {
    return rows;
  }

  /** The count goes on the row of the table. */
  int omittedUnder(LockInfo row) {
    return row.record() == null && !row.waiting() ? omitted.getOrDefault(Holding.of(row), 0) : 0;
  }
}
