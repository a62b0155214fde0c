package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.ReportedLock;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.monitor.LockRow;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.ObservedLock;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** All JVMs' locks, for SHOW LOCKS and SHOW LOCKED BY. */
public final class Listing {
  private final AdvisoryContext context;
  private final LockSnapshot snapshot;
  private final ReportedLocks reported;

  /** The grants of this JVM's own connections, which know their keys, times and statements. */
  private final Map<Entry, LockEntry> known = new HashMap<>();

  private final Set<LockOwner> local = new HashSet<>();

  private record Entry(LockOwner owner, long table, TableMode mode, @Nullable RecordId record) {}

  public Listing(AdvisoryContext context) throws SQLException {
    this.context = context;
    this.snapshot = LockSnapshot.aside(context.backendInfo());
    this.reported = new ReportedLocks(context, snapshot);
    for (BackendLocks backendLocks : snapshot.backends) {
      ConnectionEntry connection = reported.connectionOf(backendLocks);
      LockManager localLocks = connection.localLockTable();
      if (localLocks != null && local.add(connection.owner())) {
        localLocks.snapshot().forEach(entry -> remember(entry.entry()));
      }
    }
  }

  private void remember(LockEntry grant) {
    Claim claim = EncodedRecordId.of(grant.claim());
    known.putIfAbsent(
        new Entry(grant.owner(), grant.table().id(), claim.mode(), claim.record()), grant);
    known.putIfAbsent(new Entry(grant.owner(), grant.table().id(), claim.mode(), null), grant);
  }

  private @Nullable LockEntry grantOf(ObservedLock observed) {
    return observed.phase() == Phase.WANTED
        ? null
        : known.get(
            new Entry(
                reported.ownerOf(observed.backendLocks()),
                observed.table(),
                observed.claim().mode(),
                observed.claim().record()));
  }

  /** The rows of SHOW LOCKS. */
  public List<LockInfo> rows() throws SQLException {
    return LockRow.withServerWaits(LockRow.listOf(all()), serverWaits());
  }

  /** Each table's holders, and then its waiters in order. */
  private List<LockManager.Entry> all() throws SQLException {
    List<LockManager.Entry> entries = new ArrayList<>();
    Map<Long, List<ObservedLock>> byTable =
        snapshot.observedOn(LockTag.EVERY_TABLE).stream()
            .sorted(Comparator.comparing(this::sinceWaiting))
            .collect(Collectors.groupingBy(ObservedLock::table));
    for (Map.Entry<Long, List<ObservedLock>> some : byTable.entrySet()) {
      Relation table =
          some.getKey() == LockTag.EVERY_TABLE ? null : context.catalog().relation(some.getKey());
      Map<RecordId, RecordKey> keys = table == null ? Map.of() : keysOf(table, some.getValue());
      Set<ObservedLock> idle =
          table == null ? Set.of() : matchedNoRow(table, some.getValue(), keys);
      for (ObservedLock observed : some.getValue()) {
        if (!idle.contains(observed)) {
          entries.add(
              new LockManager.Entry(
                  entryOf(observed, observed.table(), keys), blockersOf(observed)));
        }
      }
    }
    return entries;
  }

  /** Who waits for whom in the server, other than for a lock of Oarlock's. */
  private Map<Integer, Set<Integer>> serverWaits() {
    return snapshot.backends.stream()
        .filter(backendLocks -> !backendLocks.blockers.isEmpty() && !backendLocks.waitsInOarlock())
        .collect(
            Collectors.toMap(
                backendLocks -> backendLocks.pid,
                backendLocks -> Set.copyOf(backendLocks.blockers),
                (one, other) -> one));
  }

  private long sinceWaiting(ObservedLock observed) {
    return observed.phase() != Phase.WANTED
        ? Long.MIN_VALUE
        : (int)
            (observed.backendLocks().statusTag(StatusTag.TICKET).orElse(snapshot.nowMillis)
                - snapshot.nowMillis);
  }

  private LockEntry entryOf(ObservedLock observed, long table, Map<RecordId, RecordKey> keys)
      throws SQLException {
    RecordKey key = observed.claim().record() == null ? null : keys.get(observed.claim().record());
    Claim shown = key == null ? observed.claim() : EncodedRecordId.with(observed.claim(), key);
    LockEntry grant = grantOf(observed);
    return grant == null
        ? reported.of(observed, table, shown)
        : new ReportedLock(
            reported.table(table), grant.owner(), shown, false, grant.since(), grant.activity());
  }

  private List<LockEntry> blockersOf(ObservedLock waiter) throws SQLException {
    List<LockEntry> blockers = new ArrayList<>();
    Set<BackendLocks> seen = new HashSet<>(Set.of(waiter.backendLocks()));
    for (ObservedLock other :
        waiter.phase() == Phase.WANTED
            ? snapshot.observedOn(waiter.table())
            : List.<ObservedLock>of()) {
      boolean sure =
          other.phase() != Phase.WANTED
              && !other.isMirroredRecord()
              && waiter.claim().conflictsWith(other.claim());
      if ((sure || waiter.backendLocks().blockers.contains(other.backendLocks().pid))
          && seen.add(other.backendLocks())) {
        blockers.add(reported.of(other, other.table(), other.claim()));
      }
    }
    return blockers;
  }

  /**
   * The keys behind the codes. A hashed one takes a scan of the table, unless this JVM has it too.
   */
  private Map<RecordId, RecordKey> keysOf(Relation table, List<ObservedLock> observedLocks)
      throws SQLException {
    Map<RecordId, RecordKey> keys = new HashMap<>();
    for (ObservedLock observed : observedLocks) {
      LockEntry grant = observed.claim().record() == null ? null : grantOf(observed);
      if (grant != null && grant.claim().record() instanceof RecordKey key) {
        keys.put(observed.claim().record(), key);
      }
    }
    KeyDefinition key = TableSettings.keyOf(context.settings().get(), table);
    Set<RecordKey> digests = new HashSet<>();
    for (ObservedLock observed : observedLocks) {
      if (key != null
          && observed.claim().record() instanceof EncodedRecordId record
          && record.keySpace() == RecordCode.spaceOf(key)
          && !keys.containsKey(record)) {
        RecordKey named = RecordCode.toKey(key, record.code(), false);
        if (named != null && record.isHashed()) {
          digests.add(named);
        } else if (named != null) {
          keys.put(record, named);
        }
      }
    }
    if (key != null && !digests.isEmpty() && TableSettings.mayReadKey(table)) {
      try {
        context
            .catalog()
            .rowsOf(table, key)
            .keysAmong(context.backendInfo().server(), digests)
            .forEach(
                found ->
                    keys.put(
                        new EncodedRecordId(RecordCode.of(found), RecordCode.spaceOf(key)), found));
      } catch (SQLException tableIsBusy) {
        // Their codes are shown instead.
      }
    }
    return keys;
  }

  /** The keys that finished statements have named without getting a row. */
  private Set<ObservedLock> matchedNoRow(
      Relation table, List<ObservedLock> observedLocks, Map<RecordId, RecordKey> keys) {
    Set<ObservedLock> idle = new HashSet<>();
    Map<ObservedLock, RecordKey> doubtful = new HashMap<>();
    for (ObservedLock observed : observedLocks) {
      RecordKey key =
          observed.isMirroredRecord() && observed.phase() == Phase.KEPT
              ? keys.get(observed.claim().record())
              : null;
      if (key != null && !local.contains(reported.ownerOf(observed.backendLocks()))) {
        doubtful.put(observed, key);
      } else if (key != null && grantOf(observed) == null) {
        idle.add(observed);
      }
    }
    Map<RecordKey, Boolean> locked =
        doubtful.isEmpty() ? null : context.lockedAmong(table, doubtful.values(), RecordMode.WRITE);
    doubtful.forEach(
        (observed, key) -> {
          if (locked != null && !locked.getOrDefault(key, observed.newKeys())) {
            idle.add(observed);
          }
        });
    return idle;
  }

  /**
   * All that holds one record: locks on it, on its table, and on rows that turn out to include it.
   */
  public List<LockEntry> holdersOf(Relation table, RecordKey record) throws SQLException {
    PendingClaim pending =
        new PendingClaim(table, Claim.onRecord(Claim.Kind.APPLICATION, record, RecordMode.WRITE));
    List<ObservedLock> holders = new ArrayList<>();
    List<ObservedLock> suspects = new ArrayList<>();
    for (ObservedLock observed : snapshot.observedOn(table.lockId())) {
      Claim claim = observed.claim();
      boolean onIt = Objects.equals(pending.record(), claim.record());
      if (observed.phase() == Phase.WANTED) {
        continue;
      }
      if (claim.mode().isStrong()
          || (onIt && (claim.isApplicationLock() || grantOf(observed) != null))) {
        holders.add(observed);
      } else if (!snapshot.isSelf(observed.backendLocks())
          && (onIt || claim.scope().isUnknownRecords())) {
        suspects.add(observed);
      }
    }
    if (!suspects.isEmpty()) {
      RowQueries.Probe probe = ConflictCheck.probe(context, pending);
      holders.addAll(
          probe == null
              ? suspects
              : probe.locked()
                  ? probe.lockersAmong(
                      suspects, suspect -> suspect.backendLocks().pid, snapshot.self())
                  : suspects.stream()
                      .filter(suspect -> !probe.visible() && suspect.newKeys())
                      .toList());
    }
    List<LockEntry> locks = new ArrayList<>();
    for (ObservedLock holder : holders) {
      locks.add(entryOf(holder, table.lockId(), Map.of()));
    }
    return locks;
  }
}
