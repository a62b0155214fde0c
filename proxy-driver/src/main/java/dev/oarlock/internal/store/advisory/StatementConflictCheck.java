package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.advisory.conflict.ConflictCheck;
import dev.oarlock.internal.store.advisory.conflict.QueuePosition;
import dev.oarlock.internal.store.advisory.conflict.ReportedLocks;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.ObservedLock;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Judges all of a statement's mirrored locks by one {@link LockSnapshot}, which came after they
 * were announced.
 */
final class StatementConflictCheck {
  /** The first that is blocked, and why; both null if none is. */
  @Nullable StatementLock blocked;

  @Nullable ConflictCheck failedCheck;

  /** Keys that it has to announce as well, since it goes ahead of somebody who wants them. */
  final Set<AdvisoryLock> overtaken = new HashSet<>();

  final Set<AdvisoryLock> notices = new HashSet<>();

  boolean contested;

  private final AdvisoryContext context;
  final LockSnapshot snapshot;
  private final Map<Long, ObservedLocks> byTable = new HashMap<>();

  /** One table's claims, such that a record need not be held against all others. */
  private record ObservedLocks(
      List<ObservedLock> all,
      List<ObservedLock> general,
      Map<RecordId, List<ObservedLock>> byRecord,
      Set<Object> spaces) {
    List<ObservedLock> bearingOn(Claim claim) {
      RecordId record = claim.record();
      if (record == null || !Set.of(record.space()).containsAll(spaces)) {
        return all;
      }
      return Stream.concat(byRecord.getOrDefault(record, List.of()).stream(), general.stream())
          .toList();
    }
  }

  StatementConflictCheck(
      AdvisoryContext context,
      LockSnapshot snapshot,
      List<StatementLock> statementLocks,
      Function<PendingClaim, QueuePosition> positions)
      throws SQLException {
    this.context = context;
    this.snapshot = snapshot;
    Map<StatementLock, ConflictCheck> checks = new LinkedHashMap<>();
    for (StatementLock wanted : statementLocks) {
      PendingClaim pending = new PendingClaim(wanted);
      checks.put(
          wanted,
          new ConflictCheck(
              snapshot,
              pending,
              observedOn(pending.tableId()).bearingOn(pending.claim()),
              positions.apply(pending)));
    }
    probeInBulk(checks.values());
    for (Map.Entry<StatementLock, ConflictCheck> entry : checks.entrySet()) {
      ConflictCheck check = entry.getValue();
      check.probeIfNeeded(context);
      if (!check.isClear()) {
        blocked = entry.getKey();
        failedCheck = check;
        return;
      }
      notices.addAll(check.notices);
      contested = contested || isContested(check.pending);
    }
    checks.forEach((wanted, check) -> steerClear(wanted, check, checks.values()));
  }

  private ObservedLocks observedOn(long table) {
    return byTable.computeIfAbsent(
        table,
        id -> {
          ObservedLocks observedLocks =
              new ObservedLocks(
                  snapshot.observedOn(id), new ArrayList<>(), new HashMap<>(), new HashSet<>());
          for (ObservedLock observed : observedLocks.all) {
            RecordId record = observed.claim().record();
            if (record == null) {
              observedLocks.general.add(observed);
            } else {
              observedLocks
                  .byRecord
                  .computeIfAbsent(record, key -> new ArrayList<>())
                  .add(observed);
              observedLocks.spaces.add(record.space());
            }
          }
          return observedLocks;
        });
  }

  /** DDL waits even for readers, who leave no lock here. */
  private boolean isContested(PendingClaim pending) {
    Claim claim = pending.claim();
    Claim strict = new Claim(Claim.Kind.STRICT, claim.scope(), claim.mode(), claim.record());
    return claim.mode().isStrong()
        || (pending.table() == null && claim.mode() != TableMode.ACCESS)
        || (claim.scope() != Claim.Scope.NEW_RECORDS
            && observedOn(pending.tableId()).bearingOn(claim).stream()
                .filter(
                    other ->
                        !snapshot.isSelf(other.backendLocks())
                            && (other.phase() == Phase.RUNNING || other.phase() == Phase.KEPT))
                .map(ObservedLock::claim)
                .anyMatch(
                    other ->
                        (claim.record() != null && other.record() != null)
                            ? strict.conflictsWith(other)
                            : claim.meetsOnRecords(other)));
  }

  /** Settles with one query for each table the rows that nobody has locked. */
  private void probeInBulk(Collection<ConflictCheck> checks) {
    Map<List<Object>, List<ConflictCheck>> alike =
        checks.stream()
            .filter(ConflictCheck::needsProbe)
            .collect(
                Collectors.groupingBy(
                    check -> List.of(check.pending.tableId(), check.pending.claim().mode())));
    for (List<ConflictCheck> some : alike.values()) {
      if (some.size() > 1) {
        PendingClaim first = some.get(0).pending;
        List<RecordKey> records = some.stream().map(check -> check.pending.key()).toList();
        Map<RecordKey, Boolean> locked =
            context.lockedAmong(
                Objects.requireNonNull(first.table()), records, first.claim().recordMode());
        for (ConflictCheck check : some) {
          RecordKey record = check.pending.key();
          if (locked == null || !locked.getOrDefault(record, false)) {
            check.weigh(
                locked == null
                    ? null
                    : new RowQueries.Probe(locked.containsKey(record), false, Set.of(), Set.of()));
          }
        }
      }
    }
  }

  /** Tells a lock on whichever records are free which are not. */
  private void steerClear(
      StatementLock wanted, ConflictCheck check, Collection<ConflictCheck> all) {
    Claim claim = check.pending.claim();
    long table = LockTag.tableOf(wanted);
    if (claim.record() != null) {
      observedOn(table).byRecord.getOrDefault(claim.record(), List.of()).stream()
          .filter(this::isOthersRequest)
          .forEach(this::overtake);
    }
    KeyDefinition key = wanted.key();
    if (!claim.scope().avoidsLockedRecords()
        || key == null
        || !(wanted.lock() instanceof Grant grant)) {
      return;
    }
    Map<EncodedRecordId, Boolean> exists = new HashMap<>();
    for (ObservedLock observed : observedOn(table).all) {
      if (snapshot.isSelf(observed.backendLocks())
          || !(observed.claim().record() instanceof EncodedRecordId record)
          || !claim.meetsOnRecords(observed.claim())) {
        continue;
      }
      if (isOthersRequest(observed) && check.waitsForSelf(observed)) {
        overtake(observed);
      } else if (isOthersRequest(observed) || observed.phase() == Phase.APPLICATION) {
        // A waiter waits for any running insert, unless it sees the row.
        exists.merge(
            record,
            observed.phase() == Phase.WANTED || !observed.backendLocks().mayLockMissingRows(table),
            Boolean::logicalAnd);
      } else if (claim.kind() == Claim.Kind.STRICT && observed.newKeys()) {
        exists.put(record, false);
      }
    }
    for (ConflictCheck other : all) {
      PendingClaim granted = other.pending;
      if (granted.tableId() == table
          && granted.record() != null
          && granted.claim().recordMode().covers(claim.recordMode())) {
        exists.remove(granted.record());
      }
    }
    grant.avoid(toKeys(exists, key, wanted.onlyInserts()));
  }

  private static Set<RecordId> toKeys(
      Map<EncodedRecordId, Boolean> records, KeyDefinition key, boolean onlyInserts) {
    Set<RecordId> avoided = new HashSet<>();
    int space = RecordCode.spaceOf(key);
    records.forEach(
        (record, exists) -> {
          RecordId named =
              record.keySpace() == space ? RecordCode.toKey(key, record.code(), exists) : record;
          // Finding a hashed key takes a scan, and an insert cannot take one that has a row.
          if (named != null
              && !(onlyInserts && exists && record.isHashed() && record.keySpace() == space)) {
            avoided.add(named);
          }
        });
    return avoided;
  }

  private boolean isOthersRequest(ObservedLock observed) {
    return observed.phase() == Phase.WANTED
        && observed.claim().isApplicationLock()
        && !snapshot.isSelf(observed.backendLocks());
  }

  private void overtake(ObservedLock request) {
    overtaken.add(
        AdvisoryLock.shared(RecordLockKeys.MIRRORED.key(request.table(), request.code())));
  }

  /** The others with a mirrored lock on the table that passes a test. */
  List<LockOwner> othersHolding(long table, Predicate<Claim> test) {
    ReportedLocks reported = new ReportedLocks(context, snapshot);
    return observedOn(table).general.stream()
        .filter(
            observed ->
                !snapshot.isSelf(observed.backendLocks())
                    && (observed.phase() == Phase.RUNNING || observed.phase() == Phase.KEPT))
        .filter(observed -> test.test(onRows(observed.claim())))
        .map(ObservedLock::backendLocks)
        .distinct()
        .map(reported::ownerOf)
        .toList();
  }

  /**
   * Keys that others list may have matched no row, so they count as unlisted, for the server to
   * tell.
   */
  private static Claim onRows(Claim claim) {
    boolean intent =
        claim.scope() == Claim.Scope.TABLE
            && claim.mode() != TableMode.ACCESS
            && !claim.mode().isStrong();
    return intent
        ? Claim.onRecords(claim.kind(), Claim.Scope.UNLISTED_RECORDS, claim.recordMode())
        : claim;
  }
}
