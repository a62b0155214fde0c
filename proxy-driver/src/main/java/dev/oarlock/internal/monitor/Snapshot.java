package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import java.time.Instant;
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

  public static Snapshot of(Excerpt excerpt, @Nullable List<BackendRow> backends) {
    List<LockInfo> kept = excerpt.rows();
    List<Lock> locks =
        (backends == null ? kept : LockRow.withServerWaits(kept, waitsAmong(backends)))
            .stream().map(row -> lockOf(row, excerpt.omittedUnder(row))).toList();
    return new Snapshot(locks, backends == null ? null : involved(backends, locks));
  }

  private static Map<Integer, List<Integer>> waitsAmong(List<BackendRow> backends) {
    return backends.stream()
        .filter(backend -> !backend.blockedBy().isEmpty())
        .collect(Collectors.toMap(BackendRow::process, BackendRow::blockedBy));
  }

  private static Lock lockOf(LockInfo row, int omitted) {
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
        omitted);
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
