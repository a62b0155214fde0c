package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PreemptionMode;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The advisory locks of one statement: those for while it runs, and those that its transaction
 * keeps.
 */
final class StatementKeys {
  /**
   * Past this a statement, or a transaction, stops listing keys, so that bulk writes fill no lock
   * table.
   */
  static final int MOST_KEYS = 16;

  final LockTag statement;
  final Set<AdvisoryLock> running = new LinkedHashSet<>();

  final Set<AdvisoryLock> kept = new LinkedHashSet<>();

  final boolean listsKeys;
  int keysKept;

  /** For a running tag, the kept one that says as much. */
  private final Map<AdvisoryLock, AdvisoryLock> alsoKept = new HashMap<>();

  final SendOptions sendOptions;
  private final int level;
  private final AdvisoryLock ofTransaction;

  /** The transaction may keep so many more keys. */
  StatementKeys(
      List<StatementLock> statementLocks,
      SendOptions sendOptions,
      LockTag statement,
      int transaction,
      int keysLeft) {
    this.sendOptions = sendOptions;
    this.statement = statement;
    int keys = 0;
    for (StatementLock wanted : statementLocks) {
      keys += wanted.claim().record() != null ? 1 : 0;
    }
    listsKeys = keys <= MOST_KEYS;
    // No rollback to a savepoint frees a script's tags, and at the last level waiters look for
    // themselves.
    level =
        sendOptions.script()
            ? LockTag.LAST_LEVEL
            : Math.min(sendOptions.savepoints(), LockTag.LAST_LEVEL);
    ofTransaction = StatusTag.TRANSACTION.tag(level, statement.slot(), transaction).asLock();
    running.add(statement.asLock());
    for (StatementLock wanted : statementLocks) {
      add(wanted, keys <= keysLeft);
    }
  }

  /** The claim that others are told of. */
  Claim shown(StatementLock wanted) {
    Claim claim = wanted.claim();
    if (claim.record() == null || listsKeys) {
      return EncodedRecordId.of(claim);
    }
    return Claim.onRecords(
        claim.kind(),
        wanted.onlyInserts() ? Claim.Scope.NEW_RECORDS : Claim.Scope.UNLOCKED_RECORDS,
        claim.recordMode());
  }

  private void add(StatementLock wanted, boolean mayKeepKeys) {
    Claim claim = shown(wanted);
    long table = LockTag.tableOf(wanted);
    boolean migrates = wanted.keeping() == StatementLock.Keeping.AS_MIGRATION;
    int newKeys = wanted.newKeys() || migrates ? LockTag.NEW_KEYS : 0;
    if (claim.scope() == Claim.Scope.REMOVALS) {
      return;
    }
    LockTag tag = LockTag.held(Phase.RUNNING, claim, newKeys, 0, table);
    running.add(tag.asLock());
    addDetails(claim, table, running);
    if (migrates) {
      running.addAll(SummaryTag.WHOLE_TABLE.asLocks(table));
      kept.addAll(SummaryTag.WHOLE_TABLE.asLocks(table));
    }
    if (wanted.keeping() != StatementLock.Keeping.NOTHING) {
      Claim left = leftOf(claim, wanted, mayKeepKeys);
      kept.add(ofTransaction);
      LockTag keptTag = LockTag.held(Phase.KEPT, left, level << 2 | newKeys, 0, table);
      kept.add(keptTag.asLock());
      if (wanted.keeping() == StatementLock.Keeping.FOR_LATER && left.record() != null) {
        kept.add(keptTag.forLater().asLock());
      }
      addDetails(left, table, kept);
      keysKept += left.record() != null ? 1 : 0;
      if (left.equals(claim)) {
        alsoKept.put(tag.asLock(), keptTag.asLock());
      }
    }
  }

  private static Claim leftOf(Claim claim, StatementLock wanted, boolean mayKeepKeys) {
    if (claim.scope().isWholeTable()) {
      return claim;
    }
    if (wanted.keeping() == StatementLock.Keeping.FOR_LATER
        && (claim.record() == null || !mayKeepKeys)) {
      return Claim.onRecords(claim.kind(), Claim.Scope.ANY_RECORD, claim.recordMode());
    }
    return claim.record() != null && mayKeepKeys
        ? claim
        : Claim.onRecords(
            claim.kind(),
            wanted.newKeys() ? Claim.Scope.UNLISTED_NEW_RECORDS : Claim.Scope.UNLISTED_RECORDS,
            claim.recordMode());
  }

  private static void addDetails(Claim claim, long table, Set<AdvisoryLock> locks) {
    for (SummaryTag summary : SummaryTag.raisedByHolding(claim)) {
      locks.addAll(summary.asLocks(table));
    }
    if (claim.record() instanceof EncodedRecordId record) {
      locks.add(AdvisoryLock.shared(RecordLockKeys.MIRRORED.key(table, record.code())));
      locks.addAll(record.keySpaceLocks(table));
    }
  }

  /**
   * Takes the locks that are both for running and to be kept just once, as the transaction's. That
   * is sound only ahead of a statement in the same transaction, and when its failure undoes them.
   */
  void keepAtOnce(LockCallBuilder calls) {
    keepNow(ofTransaction, calls);
    for (Iterator<AdvisoryLock> locks = running.iterator(); locks.hasNext(); ) {
      AdvisoryLock lock = locks.next();
      // Others take a kept tag for the running statement's only if that is all of its transaction.
      if (keepNow(
          sendOptions.preemption() == PreemptionMode.FREELY
              ? alsoKept.getOrDefault(lock, lock)
              : lock,
          calls)) {
        locks.remove();
      }
    }
  }

  private boolean keepNow(AdvisoryLock lock, LockCallBuilder calls) {
    boolean toBeKept = kept.remove(lock);
    if (toBeKept) {
      calls.lockUntilEnd(lock);
    }
    return toBeKept;
  }

  /**
   * Takes out of what is to be kept the summary tags that a lock of the session may raise as well.
   */
  List<AdvisoryLock> takeTableSummaries() {
    List<AdvisoryLock> summaries = kept.stream().filter(StatementKeys::isTableSummary).toList();
    summaries.forEach(kept::remove);
    return summaries;
  }

  private static boolean isTableSummary(AdvisoryLock lock) {
    LockTag tag = LockTag.of(lock.key());
    return tag != null && (SummaryTag.WHOLE_TABLE.is(tag) || SummaryTag.NO_READERS.is(tag));
  }

  void keep(LockCallBuilder calls) {
    kept.forEach(calls::lockUntilEnd);
  }
}
