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
 * One try at an application lock. When it succeeds, the server has the lock and the caller must
 * retain it.
 */
final class ApplicationLockAttempt {
  private final AdvisoryContext context;
  private final SessionLockSet sessionLocks;
  private final PendingClaim pending;
  private final List<AdvisoryLock> needed;

  /** The one lock that others' may be in the way of. */
  private final @Nullable AdvisoryLock recordLock;

  private final Set<AdvisoryLock> announced = new LinkedHashSet<>();
  private final Set<AdvisoryLock> notices = new HashSet<>();
  private final Set<LockTag> insertsOvertaken = new HashSet<>();
  private boolean rowMayBeMissing;
  private @Nullable LockSnapshot lastSnapshot;

  ApplicationLockAttempt(AdvisoryContext context, PendingClaim pending, List<AdvisoryLock> needed) {
    this.context = context;
    this.sessionLocks = context.sessionLocks();
    this.pending = pending;
    this.needed = needed;
    EncodedRecordId record = pending.record();
    this.recordLock =
        record == null
            ? null
            : RecordLockKeys.against(
                pending.tableId(), record.code(), pending.claim().recordMode());
  }

  /** Announces and probes, and withdraws if that fails, all in one statement. */
  boolean quickly(boolean mayIgnoreMissingRow) throws SQLException {
    if (!mayIgnoreMissingRow && !canAskForRow()) {
      return false;
    }
    if (!sessionLocks.onlyUnlocks()) {
      sessionLocks.catchUp();
    }
    List<AdvisoryLock> fresh =
        needed.stream().filter(lock -> !sessionLocks.isWanted(lock)).toList();
    List<Row> answers;
    try {
      answers =
          sessionLocks.catchUpAnd(
              calls -> {
                announceAndProbe(calls, fresh);
                return mayIgnoreMissingRow ? context.backendInfo().run(calls) : withRowCheck(calls);
              });
    } catch (SQLException e) {
      sessionLocks.doubt(fresh);
      // The table is being altered, so its rows cannot be asked for.
      if ("55P03".equals(e.getSQLState()) && context.backend().status() != Backend.Status.FAILED) {
        return false;
      }
      throw e;
    }
    if (answers.get(0).flag(0)) {
      fresh.forEach(sessionLocks::took);
    }
    return answers.stream().allMatch(answer -> answer.flag(0));
  }

  private void announceAndProbe(LockCallBuilder calls, List<AdvisoryLock> fresh) {
    List<AdvisoryLock> tags = fresh.stream().filter(lock -> !lock.equals(recordLock)).toList();
    tags.forEach(calls::lock);
    calls.and("CASE WHEN true");
    if (recordLock != null && fresh.contains(recordLock)) {
      calls.tryLock(recordLock);
    }
    TryLocks probes = new TryLocks();
    probes.add(pending.tableId(), pending.claim());
    // The server would fold a conjunction with a plain false away, calls and all.
    probes.appendTo(calls.then(" THEN CASE WHEN ")).then(" THEN true ELSE NOT (").and("true");
    fresh.forEach(calls::unlock);
    calls.then(") END ELSE NOT (").and("true");
    tags.forEach(calls::unlock);
    calls.then(") END");
  }

  private boolean canAskForRow() {
    return Objects.requireNonNull(pending.record()).keySpace() == 0;
  }

  /** The row is looked for in a statement of its own, whose snapshot comes after the lock. */
  private List<Row> withRowCheck(LockCallBuilder calls) throws SQLException {
    RecordKey record = pending.key();
    String row =
        context
            .catalog()
            .rowsOf(Objects.requireNonNull(pending.table()), record.definition())
            .selectCommitted(record);
    return context
        .backend()
        .trial(
            "%s; SELECT pg_catalog.starts_with(pg_catalog.current_setting('transaction_isolation'), 'read ') AND EXISTS (%s)"
                .formatted(calls.literal(), row));
  }

  /** Returns false after a wait, or after running into somebody else's attempt. */
  boolean carefully(LockWaiter waiter, ServerWaitOptions waitOptions, boolean mayIgnoreMissingRow)
      throws LockRefusedException, SQLException {
    // An attempt that is bound to fail must not show, or it could get another's NOWAIT refused.
    if (recordLock == null || !waiter.hasTurnAt(recordLock)) {
      ConflictCheck before = waiter.judge(pending);
      before.probeIfNeeded(context);
      if (!before.isClear()) {
        waiter.waitBehind(before, waitOptions);
        return false;
      }
    }
    boolean granted = false;
    try {
      if (!takeRecord(waiter, waitOptions)) {
        return false;
      }
      if (verify(waiter, mayIgnoreMissingRow)) {
        // Now, since an error after the grant would fail a call that has got its lock.
        waiter.leave();
        sessionLocks.catchUp();
        granted = true;
      }
    } finally {
      waiter.position.announced(Set.of());
      if (!granted) {
        sessionLocks.release(announced);
      }
    }
    if (!granted) {
      waiter.passTurn();
      sessionLocks.catchUp();
      waiter.pause(WaitOptions.FOREVER);
    }
    return granted;
  }

  private boolean takeRecord(LockWaiter waiter, ServerWaitOptions waitOptions)
      throws LockRefusedException, SQLException {
    return recordLock == null
        || (sessionLocks.isHeld(recordLock) && sessionLocks.isWanted(recordLock))
        || waiter.take(recordLock, pending, waitOptions);
  }

  /**
   * Announces the claim, and then whatever else the snapshot shows to be needed, until nothing is.
   */
  private boolean verify(LockWaiter waiter, boolean mayIgnoreMissingRow) throws SQLException {
    waiter.position.announced(
        needed.stream()
            .filter(lock -> !sessionLocks.isWanted(lock) || waiter.hasTurnAt(lock))
            .collect(Collectors.toSet()));
    for (Set<AdvisoryLock> more = new LinkedHashSet<>(needed);
        !more.isEmpty();
        more.removeAll(announced)) {
      announced.addAll(more);
      sessionLocks.retain(more);
      ConflictCheck check = waiter.judge(pending);
      RowQueries.Probe probe = check.probeIfNeeded(context);
      if (!check.isClear()) {
        return false;
      }
      lastSnapshot = check.snapshot;
      notices.addAll(check.notices);
      insertsOvertaken.addAll(check.insertsOvertaken);
      more = new HashSet<>(notices);
      if (!mayIgnoreMissingRow && !rowMayBeMissing) {
        probe = probe != null ? probe : ConflictCheck.probe(context, pending);
        rowMayBeMissing =
            probe == null
                || !probe.visible()
                || probe.locked()
                || !canAskForRow()
                || context.mayBeUndone(pending);
        more.addAll(
            rowMayBeMissing ? SummaryTag.MISSING_ROWS.asLocks(pending.tableId()) : List.of());
      }
    }
    return true;
  }

  /** Call once the grant has been made. */
  void handOver(ApplicationLockKeys locks, long table) {
    locks.notices.post(notices, Objects.requireNonNull(lastSnapshot));
    locks.overtookInserts(table, insertsOvertaken, lastSnapshot);
    if (rowMayBeMissing) {
      locks.rowsMayBeMissing(table);
    }
    sessionLocks.release(announced);
  }
}
