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

  /** The running marks that a kept one says as much as. */
  private final Map<AdvisoryLock, AdvisoryLock> alsoKept = new HashMap<>();

  final SendOptions manner;
  private final int level;
  private final AdvisoryLock ofTransaction;

  /** The transaction may keep so many more keys. */
  StatementKeys(
      List<StatementLock> uses,
      SendOptions manner,
      LockTag statement,
      int transaction,
      int keysLeft) {
    this.manner = manner;
    this.statement = statement;
    int keys = 0;
    for (StatementLock use : uses) {
      keys += use.claim().record() != null ? 1 : 0;
    }
    listsKeys = keys <= MOST_KEYS;
    // No rollback to a savepoint frees a script's marks, and at the last level waiters look for

    // themselves.
    level =
        manner.script() ? LockTag.LAST_LEVEL : Math.min(manner.savepoints(), LockTag.LAST_LEVEL);
    ofTransaction = StatusTag.TRANSACTION.mark(level, statement.slot(), transaction).pin();
    running.add(statement.pin());
    for (StatementLock use : uses) {
      add(use, keys <= keysLeft);
    }
  }

  /** The claim that others are told of. */
  Claim shown(StatementLock use) {
    Claim claim = use.claim();
    if (claim.record() == null || listsKeys) {
      return EncodedRecordId.of(claim);
    }
    return Claim.onRecords(
        claim.kind(),
        use.onlyInserts() ? Claim.Scope.NEW_RECORDS : Claim.Scope.UNLOCKED_RECORDS,
        claim.recordMode());
  }

  private void add(StatementLock use, boolean mayKeepKeys) {
    Claim claim = shown(use);
    long table = LockTag.tableOf(use);
    boolean migrates = use.keeping() == StatementLock.Keeping.AS_MIGRATION;
    int newKeys = use.newKeys() || migrates ? LockTag.NEW_KEYS : 0;
    if (claim.scope() == Claim.Scope.REMOVALS) {
      return;
    }
    LockTag mark = LockTag.held(Phase.RUNNING, claim, newKeys, 0, table);
    running.add(mark.pin());
    addDetails(claim, table, running);
    if (migrates) {
      running.addAll(SummaryTag.WHOLE_TABLE.pins(table));
      kept.addAll(SummaryTag.WHOLE_TABLE.pins(table));
    }
    if (use.keeping() != StatementLock.Keeping.NOTHING) {
      Claim left = leftOf(claim, use, mayKeepKeys);
      kept.add(ofTransaction);
      LockTag keptMark = LockTag.held(Phase.KEPT, left, level << 2 | newKeys, 0, table);
      kept.add(keptMark.pin());
      if (use.keeping() == StatementLock.Keeping.FOR_LATER && left.record() != null) {
        kept.add(keptMark.forLater().pin());
      }
      addDetails(left, table, kept);
      keysKept += left.record() != null ? 1 : 0;
      if (left.equals(claim)) {
        alsoKept.put(mark.pin(), keptMark.pin());
      }
    }
  }

  private static Claim leftOf(Claim claim, StatementLock use, boolean mayKeepKeys) {
    if (claim.scope().isWholeTable()) {
      return claim;
    }
    if (use.keeping() == StatementLock.Keeping.FOR_LATER
        && (claim.record() == null || !mayKeepKeys)) {
      return Claim.onRecords(claim.kind(), Claim.Scope.ANY_RECORD, claim.recordMode());
    }
    return claim.record() != null && mayKeepKeys
        ? claim
        : Claim.onRecords(
            claim.kind(),
            use.newKeys() ? Claim.Scope.UNLISTED_NEW_RECORDS : Claim.Scope.UNLISTED_RECORDS,
            claim.recordMode());
  }

  private static void addDetails(Claim claim, long table, Set<AdvisoryLock> pins) {
    for (SummaryTag flag : SummaryTag.raisedByHolding(claim)) {
      pins.addAll(flag.pins(table));
    }
    if (claim.record() instanceof EncodedRecordId record) {
      pins.add(AdvisoryLock.shared(RecordLockKeys.STANDARD.key(table, record.code())));
      pins.addAll(record.spacePins(table));
    }
  }

  /**
   * Takes the locks that are both for running and to be kept just once, as the transaction's. That
   * is sound only ahead of a statement in the same transaction, and when its failure undoes them.
   */
  void keepAtOnce(LockCallBuilder calls) {
    keepNow(ofTransaction, calls);
    for (Iterator<AdvisoryLock> pins = running.iterator(); pins.hasNext(); ) {
      AdvisoryLock pin = pins.next();
      // Others take a kept mark for the running statement's only if that is all of its transaction.
      if (keepNow(
          manner.giving() == PreemptionMode.FREELY ? alsoKept.getOrDefault(pin, pin) : pin,
          calls)) {
        pins.remove();
      }
    }
  }

  private boolean keepNow(AdvisoryLock pin, LockCallBuilder calls) {
    boolean toBeKept = kept.remove(pin);
    if (toBeKept) {
      calls.lockUntilEnd(pin);
    }
    return toBeKept;
  }

  /** Takes out of what is to be kept the flags that a lock of the session may raise as well. */
  List<AdvisoryLock> takeTableFlags() {
    List<AdvisoryLock> flags = kept.stream().filter(StatementKeys::isTableFlag).toList();
    flags.forEach(kept::remove);
    return flags;
  }

  private static boolean isTableFlag(AdvisoryLock pin) {
    LockTag mark = LockTag.of(pin.key());
    return mark != null && (SummaryTag.WHOLE_TABLE.is(mark) || SummaryTag.NO_READERS.is(mark));
  }

  void keep(LockCallBuilder calls) {
    kept.forEach(calls::lockUntilEnd);
  }
}
