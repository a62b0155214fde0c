package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.store.advisory.conflict.ConflictCheck;
import dev.oarlock.internal.store.advisory.conflict.LockWaiter;
import dev.oarlock.internal.store.advisory.conflict.ServerWaitOptions;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import dev.oarlock.internal.store.advisory.format.TryLocks;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.SessionLockSet;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One try at an own lock. When it succeeds, the server has the lock and the caller must retain it.
 */
final class ApplicationLockAttempt {
  private final AdvisoryContext member;
  private final SessionLockSet pins;
  private final PendingClaim want;
  private final List<AdvisoryLock> needed;

  /** The one lock that others' may be in the way of. */
  private final @Nullable AdvisoryLock recordPin;

  private final Set<AdvisoryLock> announced = new LinkedHashSet<>();
  private final Set<AdvisoryLock> notices = new HashSet<>();
  private final Set<LockTag> insertsPassed = new HashSet<>();
  private boolean rowMayBeMissing;
  private @Nullable LockSnapshot lastLook;

  ApplicationLockAttempt(AdvisoryContext member, PendingClaim want, List<AdvisoryLock> needed) {
    this.member = member;
    this.pins = member.pins();
    this.want = want;
    this.needed = needed;
    EncodedRecordId record = want.record();
    this.recordPin =
        record == null
            ? null
            : RecordLockKeys.against(want.tableId(), record.code(), want.claim().recordMode());
  }

  /** Announces and probes, and withdraws if that fails, all in one statement. */
  boolean quickly(boolean mayIgnoreMissingRow) throws SQLException {
    if (!mayIgnoreMissingRow && !canAskForRow()) {
      return false;
    }
    if (!pins.onlyUnlocks()) {
      pins.catchUp();
    }
    List<AdvisoryLock> fresh = needed.stream().filter(pin -> !pins.isWanted(pin)).toList();
    List<Row> answers;
    try {
      answers =
          pins.catchUpAnd(
              calls -> {
                announceAndProbe(calls, fresh);
                return mayIgnoreMissingRow ? member.seat().run(calls) : withRowCheck(calls);
              });
    } catch (SQLException e) {
      pins.doubt(fresh);
      // The table is being altered, so its rows cannot be asked for.
      if ("55P03".equals(e.getSQLState()) && member.backend().status() != Backend.Status.FAILED) {
        return false;
      }
      throw e;
    }
    if (answers.get(0).flag(0)) {
      fresh.forEach(pins::took);
    }
    return answers.stream().allMatch(answer -> answer.flag(0));
  }

  private void announceAndProbe(LockCallBuilder calls, List<AdvisoryLock> fresh) {
    List<AdvisoryLock> marks = fresh.stream().filter(pin -> !pin.equals(recordPin)).toList();
    marks.forEach(calls::lock);
    calls.and("CASE WHEN true");
    if (recordPin != null && fresh.contains(recordPin)) {
      calls.tryLock(recordPin);
    }
    TryLocks probes = new TryLocks();
    probes.add(want.tableId(), want.claim());
    // The server would fold a conjunction with a plain false away, calls and all.
    probes.appendTo(calls.then(" THEN CASE WHEN ")).then(" THEN true ELSE NOT (").and("true");
    fresh.forEach(calls::unlock);
    calls.then(") END ELSE NOT (").and("true");
    marks.forEach(calls::unlock);
    calls.then(") END");
  }

  private boolean canAskForRow() {
    return Objects.requireNonNull(want.record()).keySpace() == 0;
  }

  /** The row is looked for in a statement of its own, whose snapshot comes after the lock. */
  private List<Row> withRowCheck(LockCallBuilder calls) throws SQLException {
    RecordKey record = want.key();
    String row =
        member
            .catalog()
            .rowsOf(Objects.requireNonNull(want.table()), record.definition())
            .selectCommitted(record);
    return member
        .backend()
        .trial(
            "%s; SELECT pg_catalog.starts_with(pg_catalog.current_setting('transaction_isolation'), 'read ') AND EXISTS (%s)"
                .formatted(calls.literal(), row));
  }

  /** Returns false after a wait, or after running into somebody else's attempt. */
  boolean carefully(LockWaiter queueing, ServerWaitOptions patience, boolean mayIgnoreMissingRow)
      throws LockRefusedException, SQLException {
    // An attempt that is bound to fail must not show, or it could get another's NOWAIT refused.
    if (recordPin == null || !queueing.hasTurnAt(recordPin)) {
      ConflictCheck before = queueing.judge(want);
      before.probeIfNeeded(member);
      if (!before.isClear()) {
        queueing.waitBehind(before, patience);
        return false;
      }
    }
    boolean granted = false;
    try {
      if (!takeRecord(queueing, patience)) {
        return false;
      }
      if (verify(queueing, mayIgnoreMissingRow)) {
        // Now, since an error after the grant would fail a call that has got its lock.
        queueing.leave();
        pins.catchUp();
        granted = true;
      }
    } finally {
      queueing.place.announced(Set.of());
      if (!granted) {
        pins.release(announced);
      }
    }
    if (!granted) {
      queueing.passTurn();
      pins.catchUp();
      queueing.pause(WaitOptions.FOREVER);
    }
    return granted;
  }

  private boolean takeRecord(LockWaiter queueing, ServerWaitOptions patience)
      throws LockRefusedException, SQLException {
    return recordPin == null
        || (pins.isHeld(recordPin) && pins.isWanted(recordPin))
        || queueing.take(recordPin, want, patience);
  }

  /** Announces the claim, and then whatever else the look shows to be needed, until nothing is. */
  private boolean verify(LockWaiter queueing, boolean mayIgnoreMissingRow) throws SQLException {
    queueing.place.announced(
        needed.stream()
            .filter(pin -> !pins.isWanted(pin) || queueing.hasTurnAt(pin))
            .collect(Collectors.toSet()));
    for (Set<AdvisoryLock> more = new LinkedHashSet<>(needed);
        !more.isEmpty();
        more.removeAll(announced)) {
      announced.addAll(more);
      pins.retain(more);
      ConflictCheck verdict = queueing.judge(want);
      RowQueries.Probe probe = verdict.probeIfNeeded(member);
      if (!verdict.isClear()) {
        return false;
      }
      lastLook = verdict.look;
      notices.addAll(verdict.notices);
      insertsPassed.addAll(verdict.insertsPassed);
      more = new HashSet<>(notices);
      if (!mayIgnoreMissingRow && !rowMayBeMissing) {
        probe = probe != null ? probe : ConflictCheck.probe(member, want);
        rowMayBeMissing =
            probe == null
                || !probe.visible()
                || probe.locked()
                || !canAskForRow()
                || member.mayBeUndone(want);
        more.addAll(rowMayBeMissing ? SummaryTag.MISSING_ROWS.pins(want.tableId()) : List.of());
      }
    }
    return true;
  }

  /** Call once the grant has been made. */
  void handOver(ApplicationLockKeys locks, long table) {
    locks.notices.post(notices, Objects.requireNonNull(lastLook));
    locks.passedInserts(table, insertsPassed, lastLook);
    if (rowMayBeMissing) {
      locks.rowsMayBeMissing(table);
    }
    pins.release(announced);
  }
}
