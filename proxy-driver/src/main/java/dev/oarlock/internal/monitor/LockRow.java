package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.OwnerIdentity;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A row of SHOW LOCKS. */
public record LockRow(
    String tableName,
    @Nullable String record,
    String mode,
    boolean waiting,
    int process,
    String application,
    @Nullable Instant since,
    List<Integer> blockedBy,
    @Nullable String statement)
    implements LockInfo {

  /**
   * One row for each connection and table in its strongest mode, one for each record that this does
   * not cover, and one for each wait.
   */
  public static List<LockInfo> listOf(List<LockManager.Entry> snapshot) {
    record Place(TableLocks table, LockOwner owner, @Nullable RecordId record) {}
    Map<Place, LockEntry> strongest = new LinkedHashMap<>();
    Set<Place> covered = new HashSet<>();
    List<LockEntry> held = new ArrayList<>(snapshot.size());
    List<LockInfo> waits = new ArrayList<>();
    for (LockManager.Entry entry : snapshot) {
      LockEntry lock = entry.entry();
      if (lock.isWaiting()) {
        waits.add(of(lock, lock.claim().record(), entry.blockers()));
        // Records are copied later than the queue, and one that is waited for must not be missed.
        entry.blockers().stream().filter(Grant.class::isInstance).forEach(held::add);
      } else {
        held.add(lock);
      }
    }
    for (LockEntry lock : held) {
      Claim claim = lock.claim();
      Place table = new Place(lock.table(), lock.owner(), null);
      if (claim.scope() != Claim.Scope.HANDLE) {
        strongest.merge(table, lock, LockRow::stronger);
        strongest.merge(
            new Place(lock.table(), lock.owner(), claim.record()), lock, LockRow::stronger);
        if (claim.isApplicationLock() && claim.mode().covers(RecordMode.WRITE)) {
          covered.add(table);
        }
      }
    }
    List<LockInfo> rows = new ArrayList<>();
    strongest.forEach(
        (place, lock) -> {
          if (place.record == null
              || !covered.contains(new Place(place.table, place.owner, null))) {
            rows.add(of(lock, place.record, List.of()));
          }
        });
    rows.addAll(waits);
    rows.sort(Comparator.comparing(LockInfo::tableName));
    return rows;
  }

  /** Notes on each lock whom its holder waits for in the server, unless it waits in Oarlock. */
  public static List<LockInfo> withServerWaits(
      List<LockInfo> rows, Map<Integer, ? extends Collection<Integer>> blockers) {
    Map<Integer, List<Integer>> inServer = new HashMap<>();
    blockers.forEach((process, its) -> inServer.put(process, its.stream().sorted().toList()));
    rows.stream().filter(LockInfo::waiting).forEach(row -> inServer.remove(row.process()));
    return rows.stream()
        .map(
            row ->
                inServer.containsKey(row.process())
                    ? blocked(row, inServer.get(row.process()))
                    : row)
        .toList();
  }

  private static LockInfo blocked(LockInfo row, List<Integer> by) {
    return new LockRow(
        row.tableName(),
        row.record(),
        row.mode(),
        row.waiting(),
        row.process(),
        row.application(),
        row.since(),
        by,
        row.statement());
  }

  /** The stronger of two entries, or else the older. */
  static <S extends LockEntry> S stronger(S one, S other) {
    int byMode = one.claim().mode().compareTo(other.claim().mode());
    int byAge =
        Comparator.nullsLast(Comparator.<Instant>naturalOrder())
            .compare(one.since(), other.since());
    return byMode > 0 || (byMode == 0 && byAge <= 0) ? one : other;
  }

  /** One row for each owner among the grants and requests that are in somebody's way. */
  public static List<LockInfo> obstacles(List<LockEntry> entries) {
    Map<LockOwner, LockEntry> first = new LinkedHashMap<>();
    entries.forEach(lock -> first.putIfAbsent(lock.owner(), lock));
    return first.values().stream()
        .<LockInfo>map(lock -> of(lock, lock.claim().record(), List.of()))
        .toList();
  }

  private static LockRow of(LockEntry lock, @Nullable RecordId record, List<LockEntry> blockers) {
    OwnerIdentity owner = lock.owner().identity();
    return new LockRow(
        lock.table().name(),
        record == null ? null : record.toString(),
        record == null ? lock.claim().mode().toString() : lock.claim().modeName(),
        lock.isWaiting(),
        owner.process(),
        owner.application(),
        lock.since(),
        blockers.stream()
            .sorted(Comparator.comparing(LockEntry::isWaiting))
            .map(blocker -> blocker.owner().identity().process())
            .distinct()
            .toList(),
        lock.activity().isEmpty() ? null : lock.activity());
  }
}
