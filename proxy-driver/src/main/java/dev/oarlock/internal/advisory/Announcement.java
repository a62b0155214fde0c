package dev.oarlock.internal.advisory;

import dev.oarlock.internal.advisory.Mark.Phase;
import dev.oarlock.internal.lock.Claim;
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
final class Announcement {
  /**
   * Past this a statement, or a transaction, stops listing keys, so that bulk writes fill no lock
   * table.
   */
  static final int MOST_KEYS = 16;

  final Mark statement;
  final Set<Pin> running = new LinkedHashSet<>();

  final Set<Pin> kept = new LinkedHashSet<>();

  final boolean listsKeys;
  int keysKept;

  /** The running marks that a kept one says as much as. */
  private final Map<Pin, Pin> alsoKept = new HashMap<>();

  final Manner manner;
  private final int level;
  private final Pin ofTransaction;

  /** The transaction may keep so many more keys. */
  Announcement(List<Use> uses, Manner manner, Mark statement, int transaction, int keysLeft) {
    this.manner = manner;
    this.statement = statement;
    int keys = 0;
    for (Use use : uses) {
      keys += use.claim().record() != null ? 1 : 0;
    }
    listsKeys = keys <= MOST_KEYS;
    // No rollback to a savepoint frees a script's marks, and at the last level waiters look for
    // themselves.
    level = manner.script() ? Mark.LAST_LEVEL : Math.min(manner.savepoints(), Mark.LAST_LEVEL);
    ofTransaction = Signal.TRANSACTION.mark(level, statement.slot(), transaction).pin();
    running.add(statement.pin());
    for (Use use : uses) {
      add(use, keys <= keysLeft);
    }
  }

  /** The claim that others are told of. */
  Claim shown(Use use) {
    Claim claim = use.claim();
    if (claim.record() == null || listsKeys) {
      return Coded.of(claim);
    }
    return Claim.onRecords(
        claim.kind(),
        use.onlyInserts() ? Claim.Scope.NEW_RECORDS : Claim.Scope.UNLOCKED_RECORDS,
        claim.recordMode());
  }

  private void add(Use use, boolean mayKeepKeys) {
    Claim claim = shown(use);
    long table = use.tableId();
    boolean migrates = use.keeping() == Use.Keeping.AS_MIGRATION;
    int newKeys = use.newKeys() || migrates ? Mark.NEW_KEYS : 0;
    if (claim.scope() == Claim.Scope.REMOVALS) {
      return;
    }
    Mark mark = Mark.held(Phase.RUNNING, claim, newKeys, 0, table);
    running.add(mark.pin());
    addDetails(claim, table, running);
    if (migrates) {
      running.addAll(Flag.WHOLE_TABLE.pins(table));
      kept.addAll(Flag.WHOLE_TABLE.pins(table));
    }
    if (use.keeping() != Use.Keeping.NOTHING) {
      Claim left = leftOf(claim, use, mayKeepKeys);
      kept.add(ofTransaction);
      Mark keptMark = Mark.held(Phase.KEPT, left, level << 2 | newKeys, 0, table);
      kept.add(keptMark.pin());
      if (use.keeping() == Use.Keeping.FOR_LATER && left.record() != null) {
        kept.add(keptMark.forLater().pin());
      }
      addDetails(left, table, kept);
      keysKept += left.record() != null ? 1 : 0;
      if (left.equals(claim)) {
        alsoKept.put(mark.pin(), keptMark.pin());
      }
    }
  }

  private static Claim leftOf(Claim claim, Use use, boolean mayKeepKeys) {
    if (claim.scope().isWholeTable()) {
      return claim;
    }
    if (use.keeping() == Use.Keeping.FOR_LATER && (claim.record() == null || !mayKeepKeys)) {
      return Claim.onRecords(claim.kind(), Claim.Scope.ANY_RECORD, claim.recordMode());
    }
    return claim.record() != null && mayKeepKeys
        ? claim
        : Claim.onRecords(
            claim.kind(),
            use.newKeys() ? Claim.Scope.UNLISTED_NEW_RECORDS : Claim.Scope.UNLISTED_RECORDS,
            claim.recordMode());
  }

  private static void addDetails(Claim claim, long table, Set<Pin> pins) {
    for (Flag flag : Flag.raisedByHolding(claim)) {
      pins.addAll(flag.pins(table));
    }
    if (claim.record() instanceof Coded record) {
      pins.add(Pin.shared(RecordPins.STANDARD.key(table, record.code())));
      pins.addAll(record.spacePins(table));
    }
  }

  /**
   * Takes the locks that are both for running and to be kept just once, as the transaction's. That
   * is sound only ahead of a statement in the same transaction, and when its failure undoes them.
   */
  void keepAtOnce(Calls calls) {
    keepNow(ofTransaction, calls);
    for (Iterator<Pin> pins = running.iterator(); pins.hasNext(); ) {
      Pin pin = pins.next();
      // Others take a kept mark for the running statement's only if that is all of its transaction.
      if (keepNow(manner.giving() == Yield.FREELY ? alsoKept.getOrDefault(pin, pin) : pin, calls)) {
        pins.remove();
      }
    }
  }

  private boolean keepNow(Pin pin, Calls calls) {
    boolean toBeKept = kept.remove(pin);
    if (toBeKept) {
      calls.lockUntilEnd(pin);
    }
    return toBeKept;
  }

  /** Takes out of what is to be kept the flags that a lock of the session may raise as well. */
  List<Pin> takeTableFlags() {
    List<Pin> flags = kept.stream().filter(Announcement::isTableFlag).toList();
    flags.forEach(kept::remove);
    return flags;
  }

  private static boolean isTableFlag(Pin pin) {
    Mark mark = Mark.of(pin.key());
    return mark != null && (Flag.WHOLE_TABLE.is(mark) || Flag.NO_READERS.is(mark));
  }

  void keep(Calls calls) {
    kept.forEach(calls::lockUntilEnd);
  }
}
