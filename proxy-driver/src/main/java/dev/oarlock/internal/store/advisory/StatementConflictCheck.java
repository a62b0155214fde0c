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

/** Judges all of a statement's standard locks by one look, which came after they were announced. */
final class StatementConflictCheck {
  /** The first that is blocked, and why; both null if none is. */
  @Nullable StatementLock blocked;

  @Nullable ConflictCheck objection;

  /** Keys that it has to announce as well, since it goes ahead of somebody who wants them. */
  final Set<AdvisoryLock> overtaken = new HashSet<>();

  final Set<AdvisoryLock> notices = new HashSet<>();

  boolean contested;

  private final AdvisoryContext member;
  final LockSnapshot look;
  private final Map<Long, Stances> byTable = new HashMap<>();

  /** One table's stances, such that a record need not be held against all others. */
  private record Stances(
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
      AdvisoryContext member,
      LockSnapshot look,
      List<StatementLock> uses,
      Function<PendingClaim, QueuePosition> places)
      throws SQLException {
    this.member = member;
    this.look = look;
    Map<StatementLock, ConflictCheck> verdicts = new LinkedHashMap<>();
    for (StatementLock use : uses) {
      PendingClaim want = new PendingClaim(use);
      verdicts.put(
          use,
          new ConflictCheck(
              look, want, stancesOn(want.tableId()).bearingOn(want.claim()), places.apply(want)));
    }
    probeInBulk(verdicts.values());
    for (Map.Entry<StatementLock, ConflictCheck> entry : verdicts.entrySet()) {
      ConflictCheck verdict = entry.getValue();
      verdict.probeIfNeeded(member);
      if (!verdict.isClear()) {
        blocked = entry.getKey();
        objection = verdict;
        return;
      }
      notices.addAll(verdict.notices);
      contested = contested || isContested(verdict.want);
    }
    verdicts.forEach((use, verdict) -> steerClear(use, verdict, verdicts.values()));
  }

  private Stances stancesOn(long table) {
    return byTable.computeIfAbsent(
        table,
        id -> {
          Stances stances =
              new Stances(look.stancesOn(id), new ArrayList<>(), new HashMap<>(), new HashSet<>());
          for (ObservedLock stance : stances.all) {
            RecordId record = stance.claim().record();
            if (record == null) {
              stances.general.add(stance);
            } else {
              stances.byRecord.computeIfAbsent(record, key -> new ArrayList<>()).add(stance);
              stances.spaces.add(record.space());
            }
          }
          return stances;
        });
  }

  /** DDL waits even for readers, who leave no lock here. */
  private boolean isContested(PendingClaim want) {
    Claim claim = want.claim();
    Claim strict = new Claim(Claim.Kind.STRICT, claim.scope(), claim.mode(), claim.record());
    return claim.mode().isStrong()
        || (want.table() == null && claim.mode() != TableMode.ACCESS)
        || (claim.scope() != Claim.Scope.NEW_RECORDS
            && stancesOn(want.tableId()).bearingOn(claim).stream()
                .filter(
                    other ->
                        !look.isSelf(other.party())
                            && (other.phase() == Phase.RUNNING || other.phase() == Phase.KEPT))
                .map(ObservedLock::claim)
                .anyMatch(
                    other ->
                        (claim.record() != null && other.record() != null)
                            ? strict.conflictsWith(other)
                            : claim.meetsOnRecords(other)));
  }

  /** Settles with one query for each table the rows that nobody has locked. */
  private void probeInBulk(Collection<ConflictCheck> verdicts) {
    Map<List<Object>, List<ConflictCheck>> alike =
        verdicts.stream()
            .filter(ConflictCheck::needsProbe)
            .collect(
                Collectors.groupingBy(
                    verdict -> List.of(verdict.want.tableId(), verdict.want.claim().mode())));
    for (List<ConflictCheck> some : alike.values()) {
      if (some.size() > 1) {
        PendingClaim first = some.get(0).want;
        List<RecordKey> records = some.stream().map(verdict -> verdict.want.key()).toList();
        Map<RecordKey, Boolean> locked =
            member.lockedAmong(
                Objects.requireNonNull(first.table()), records, first.claim().recordMode());
        for (ConflictCheck verdict : some) {
          RecordKey record = verdict.want.key();
          if (locked == null || !locked.getOrDefault(record, false)) {
            verdict.weigh(
                locked == null
                    ? null
                    : new RowQueries.Probe(locked.containsKey(record), false, Set.of(), Set.of()));
          }
        }
      }
    }
  }

  /** Tells a lock on whichever records are free which are not. */
  private void steerClear(StatementLock use, ConflictCheck verdict, Collection<ConflictCheck> all) {
    Claim claim = verdict.want.claim();
    long table = LockTag.tableOf(use);
    if (claim.record() != null) {
      stancesOn(table).byRecord.getOrDefault(claim.record(), List.of()).stream()
          .filter(this::isOthersWish)
          .forEach(this::overtake);
    }
    KeyDefinition key = use.key();
    if (!claim.scope().avoidsLockedRecords()
        || key == null
        || !(use.lock() instanceof Grant grant)) {
      return;
    }
    Map<EncodedRecordId, Boolean> exists = new HashMap<>();
    for (ObservedLock stance : stancesOn(table).all) {
      if (look.isSelf(stance.party())
          || !(stance.claim().record() instanceof EncodedRecordId record)
          || !claim.meetsOnRecords(stance.claim())) {
        continue;
      }
      if (isOthersWish(stance) && verdict.waitsForSelf(stance)) {
        overtake(stance);
      } else if (isOthersWish(stance) || stance.phase() == Phase.OWN) {
        // A waiter waits for any running insert, unless it sees the row.
        exists.merge(
            record,
            stance.phase() == Phase.WANTED || !stance.party().mayLockMissingRows(table),
            Boolean::logicalAnd);
      } else if (claim.kind() == Claim.Kind.STRICT && stance.newKeys()) {
        exists.put(record, false);
      }
    }
    for (ConflictCheck other : all) {
      PendingClaim granted = other.want;
      if (granted.tableId() == table
          && granted.record() != null
          && granted.claim().recordMode().covers(claim.recordMode())) {
        exists.remove(granted.record());
      }
    }
    grant.avoid(toKeys(exists, key, use.onlyInserts()));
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

  private boolean isOthersWish(ObservedLock stance) {
    return stance.phase() == Phase.WANTED
        && stance.claim().isApplicationLock()
        && !look.isSelf(stance.party());
  }

  private void overtake(ObservedLock wish) {
    overtaken.add(AdvisoryLock.shared(RecordLockKeys.STANDARD.key(wish.table(), wish.code())));
  }

  /** The others with a standard lock on the table that passes a test. */
  List<LockOwner> othersHolding(long table, Predicate<Claim> test) {
    ReportedLocks sightings = new ReportedLocks(member, look);
    return stancesOn(table).general.stream()
        .filter(
            stance ->
                !look.isSelf(stance.party())
                    && (stance.phase() == Phase.RUNNING || stance.phase() == Phase.KEPT))
        .filter(stance -> test.test(onRows(stance.claim())))
        .map(ObservedLock::party)
        .distinct()
        .map(sightings::ownerOf)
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
