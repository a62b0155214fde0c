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

  private final AdvisoryContext member;
  private final LockSnapshot look;
  private final ReportedLocks sightings;

  /** The grants of this JVM's own connections, which know their keys, times and statements. */
  private final Map<Entry, LockEntry> known = new HashMap<>();

  private final Set<LockOwner> local = new HashSet<>();

  private record Entry(LockOwner owner, long table, TableMode mode, @Nullable RecordId record) {}

  public Listing(AdvisoryContext member) throws SQLException {
    this.member = member;
    this.look = LockSnapshot.aside(member.seat());
    this.sightings = new ReportedLocks(member, look);
    for (BackendLocks party : look.parties) {
      ConnectionEntry connection = sightings.connectionOf(party);
      LockManager ledger = connection.localLockTable();
      if (ledger != null && local.add(connection.owner())) {
        ledger.snapshot().forEach(entry -> remember(entry.stake()));
      }
    }
  }

  private void remember(LockEntry grant) {
    Claim claim = EncodedRecordId.of(grant.claim());
    known.putIfAbsent(
        new Entry(grant.owner(), grant.table().id(), claim.mode(), claim.record()), grant);
    known.putIfAbsent(new Entry(grant.owner(), grant.table().id(), claim.mode(), null), grant);
  }

  private @Nullable LockEntry grantOf(ObservedLock stance) {
    return stance.phase() == Phase.WANTED
        ? null
        : known.get(
            new Entry(
                sightings.ownerOf(stance.party()),
                stance.table(),
                stance.claim().mode(),
                stance.claim().record()));
  }

  /** The rows of SHOW LOCKS. */
  public List<LockInfo> rows() throws SQLException {
    return LockRow.withServerWaits(LockRow.listOf(all()), serverWaits());
  }

  /** Each table's holders, and then its waiters in order. */
  private List<LockManager.Entry> all() throws SQLException {
    List<LockManager.Entry> entries = new ArrayList<>();
    Map<Long, List<ObservedLock>> byTable =
        look.stancesOn(LockTag.EVERY_TABLE).stream()
            .sorted(Comparator.comparing(this::sinceWaiting))
            .collect(Collectors.groupingBy(ObservedLock::table));
    for (Map.Entry<Long, List<ObservedLock>> some : byTable.entrySet()) {
      Relation table =
          some.getKey() == LockTag.EVERY_TABLE ? null : member.catalog().relation(some.getKey());
      Map<RecordId, RecordKey> keys = table == null ? Map.of() : keysOf(table, some.getValue());
      Set<ObservedLock> idle =
          table == null ? Set.of() : matchedNoRow(table, some.getValue(), keys);
      for (ObservedLock stance : some.getValue()) {
        if (!idle.contains(stance)) {
          entries.add(
              new LockManager.Entry(stakeOf(stance, stance.table(), keys), blockersOf(stance)));
        }
      }
    }
    return entries;
  }

  /** Who waits for whom in the server, other than for a lock of Oarlock's. */
  private Map<Integer, Set<Integer>> serverWaits() {
    return look.parties.stream()
        .filter(party -> !party.blockers.isEmpty() && !party.waitsInOarlock())
        .collect(
            Collectors.toMap(
                party -> party.pid, party -> Set.copyOf(party.blockers), (one, other) -> one));
  }

  private long sinceWaiting(ObservedLock stance) {
    return stance.phase() != Phase.WANTED
        ? Long.MIN_VALUE
        : (int) (stance.party().signal(StatusTag.TICKET).orElse(look.nowMillis) - look.nowMillis);
  }

  private LockEntry stakeOf(ObservedLock stance, long table, Map<RecordId, RecordKey> keys)
      throws SQLException {
    RecordKey key = stance.claim().record() == null ? null : keys.get(stance.claim().record());
    Claim shown = key == null ? stance.claim() : EncodedRecordId.with(stance.claim(), key);
    LockEntry grant = grantOf(stance);
    return grant == null
        ? sightings.of(stance, table, shown)
        : new ReportedLock(
            sightings.table(table), grant.owner(), shown, false, grant.since(), grant.activity());
  }

  private List<LockEntry> blockersOf(ObservedLock waiter) throws SQLException {
    List<LockEntry> blockers = new ArrayList<>();
    Set<BackendLocks> seen = new HashSet<>(Set.of(waiter.party()));
    for (ObservedLock other :
        waiter.phase() == Phase.WANTED ? look.stancesOn(waiter.table()) : List.<ObservedLock>of()) {
      boolean sure =
          other.phase() != Phase.WANTED
              && !other.isStandardRecord()
              && waiter.claim().conflictsWith(other.claim());
      if ((sure || waiter.party().blockers.contains(other.party().pid))
          && seen.add(other.party())) {
        blockers.add(sightings.of(other, other.table(), other.claim()));
      }
    }
    return blockers;
  }

  /**
   * The keys behind the codes. A hashed one takes a scan of the table, unless this JVM has it too.
   */
  private Map<RecordId, RecordKey> keysOf(Relation table, List<ObservedLock> stances)
      throws SQLException {
    Map<RecordId, RecordKey> keys = new HashMap<>();
    for (ObservedLock stance : stances) {
      LockEntry grant = stance.claim().record() == null ? null : grantOf(stance);
      if (grant != null && grant.claim().record() instanceof RecordKey key) {
        keys.put(stance.claim().record(), key);
      }
    }
    KeyDefinition key = TableSettings.keyOf(member.settings().get(), table);
    Set<RecordKey> digests = new HashSet<>();
    for (ObservedLock stance : stances) {
      if (key != null
          && stance.claim().record() instanceof EncodedRecordId record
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
        member
            .catalog()
            .rowsOf(table, key)
            .keysAmong(member.seat().server(), digests)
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
      Relation table, List<ObservedLock> stances, Map<RecordId, RecordKey> keys) {
    Set<ObservedLock> idle = new HashSet<>();
    Map<ObservedLock, RecordKey> doubtful = new HashMap<>();
    for (ObservedLock stance : stances) {
      RecordKey key =
          stance.isStandardRecord() && stance.phase() == Phase.KEPT
              ? keys.get(stance.claim().record())
              : null;
      if (key != null && !local.contains(sightings.ownerOf(stance.party()))) {
        doubtful.put(stance, key);
      } else if (key != null && grantOf(stance) == null) {
        idle.add(stance);
      }
    }
    Map<RecordKey, Boolean> locked =
        doubtful.isEmpty() ? null : member.lockedAmong(table, doubtful.values(), RecordMode.WRITE);
    doubtful.forEach(
        (stance, key) -> {
          if (locked != null && !locked.getOrDefault(key, stance.newKeys())) {
            idle.add(stance);
          }
        });
    return idle;
  }

  /**
   * All that holds one record: locks on it, on its table, and on rows that turn out to include it.
   */
  public List<LockEntry> holdersOf(Relation table, RecordKey record) throws SQLException {
    PendingClaim want =
        new PendingClaim(table, Claim.onRecord(Claim.Kind.APPLICATION, record, RecordMode.WRITE));
    List<ObservedLock> holders = new ArrayList<>();
    List<ObservedLock> suspects = new ArrayList<>();
    for (ObservedLock stance : look.stancesOn(table.lockId())) {
      Claim claim = stance.claim();
      boolean onIt = Objects.equals(want.record(), claim.record());
      if (stance.phase() == Phase.WANTED) {
        continue;
      }
      if (claim.mode().isStrong()
          || (onIt && (claim.isApplicationLock() || grantOf(stance) != null))) {
        holders.add(stance);
      } else if (!look.isSelf(stance.party()) && (onIt || claim.scope().isUnknownRecords())) {
        suspects.add(stance);
      }
    }
    if (!suspects.isEmpty()) {
      RowQueries.Probe probe = ConflictCheck.probe(member, want);
      holders.addAll(
          probe == null
              ? suspects
              : probe.locked()
                  ? probe.lockersAmong(suspects, suspect -> suspect.party().pid, look.self())
                  : suspects.stream()
                      .filter(suspect -> !probe.visible() && suspect.newKeys())
                      .toList());
    }
    List<LockEntry> stakes = new ArrayList<>();
    for (ObservedLock holder : holders) {
      stakes.add(stakeOf(holder, table.lockId(), Map.of()));
    }
    return stakes;
  }
}
