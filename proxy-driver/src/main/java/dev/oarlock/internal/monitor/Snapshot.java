package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Who holds and who waits in one database.
 *
 * @param backends those that hold, wait or block; null if the server could not be asked
 */
public record Snapshot(List<Lock> locks, @Nullable List<BackendRow> backends) {
  /** So that looking at a million locks does not cost the application its heap. */
  private static final int RECORDS_LISTED = 100;

  /**
   * A row of SHOW LOCKS.
   *
   * @param since in ISO 8601
   * @param omittedRecords on a table's row, how many of this connection's records are not listed
   */
  public record Lock(
      String tableName,
      @Nullable String record,
      String mode,
      String state,
      int process,
      String application,
      @Nullable String since,
      List<Integer> blockedBy,
      @Nullable String statement,
      int omittedRecords) {

    public boolean waiting() {
      return state.equals("waiting");
    }
  }

  private record Holding(String table, int process) {
    static Holding of(LockInfo row) {
      return new Holding(row.tableName(), row.process());
    }
  }

  /** Keeps the first records of each connection and table, and all that somebody waits for. */
  public static Snapshot of(List<LockInfo> rows, @Nullable List<BackendRow> backends) {
    Set<List<String>> wanted = new HashSet<>();
    for (LockInfo row : rows) {
      if (row.waiting() && row.record() != null) {
        wanted.add(List.of(row.tableName(), row.record()));
      }
    }
    Map<Holding, Integer> seen = new HashMap<>();
    Map<Holding, Integer> omitted = new HashMap<>();
    List<LockInfo> kept = new ArrayList<>();
    for (LockInfo row : rows) {
      if (row.record() == null
          || wanted.contains(List.of(row.tableName(), row.record()))
          || seen.merge(Holding.of(row), 1, Integer::sum) <= RECORDS_LISTED) {
        kept.add(row);
      } else {
        omitted.merge(Holding.of(row), 1, Integer::sum);
      }
    }
    List<Lock> locks =
        (backends == null ? kept : LockRow.withServerWaits(kept, waitsAmong(backends)))
            .stream().map(row -> lockOf(row, omitted)).toList();
    return new Snapshot(locks, backends == null ? null : involved(backends, locks));
  }

  private static Map<Integer, List<Integer>> waitsAmong(List<BackendRow> backends) {
    return backends.stream()
        .filter(backend -> !backend.blockedBy().isEmpty())
        .collect(Collectors.toMap(BackendRow::process, BackendRow::blockedBy));
  }

  private static Lock lockOf(LockInfo row, Map<Holding, Integer> omitted) {
    Instant since = row.since();
    return new Lock(
        row.tableName(),
        row.record(),
        row.mode(),
        row.waiting() ? "waiting" : "held",
        row.process(),
        row.application(),
        since == null ? null : since.toString(),
        row.blockedBy(),
        row.statement(),
        row.record() == null && !row.waiting() ? omitted.getOrDefault(Holding.of(row), 0) : 0);
  }

  private static List<BackendRow> involved(List<BackendRow> backends, List<Lock> locks) {
    Set<Integer> processes = new HashSet<>();
    for (Lock lock : locks) {
      processes.add(lock.process());
      processes.addAll(lock.blockedBy());
    }
    backends.forEach(backend -> processes.addAll(backend.blockedBy()));
    return backends.stream()
        .filter(backend -> processes.contains(backend.process()) || !backend.blockedBy().isEmpty())
        .toList();
  }
}
