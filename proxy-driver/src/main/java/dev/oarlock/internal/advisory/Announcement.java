package dev.oarlock.internal.advisory;

import dev.oarlock.internal.advisory.Mark.Phase;
import dev.oarlock.internal.lock.Claim;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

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

  /** Nobody waits on these. */
  final Set<Pin> kept = new LinkedHashSet<>();

  final Set<Mark> keptMarks = new LinkedHashSet<>();
  final boolean listsKeys;
  int keysKept;

  /** The running marks that a kept one says as much as. */
  private final Map<Pin, Mark> alsoKept = new HashMap<>();

  final Manner manner;

  /** The transaction may keep so many more keys. */
  Announcement(List<Use> uses, Manner manner, Mark statement, int keysLeft) {
    this.manner = manner;
    this.statement = statement;
    int keys = 0;
    for (Use use : uses) {
      keys += use.claim().record() != null ? 1 : 0;
    }
    listsKeys = keys <= MOST_KEYS;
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
      int level = Math.min(manner.savepoints(), Mark.LAST_LEVEL);
      Mark keptMark = Mark.held(Phase.KEPT, left, level << 2 | newKeys, statement.slot(), table);
      keptMarks.add(keptMark);
      if (use.keeping() == Use.Keeping.FOR_LATER && left.record() != null) {
        keptMarks.add(keptMark.forLater());
      }
      addDetails(left, table, kept);
      keysKept += left.record() != null ? 1 : 0;
      if (left.equals(claim)) {
        alsoKept.put(mark.pin(), keptMark);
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
    for (Iterator<Pin> pins = running.iterator(); pins.hasNext(); ) {
      Pin pin = pins.next();
      // Others take a kept mark for the running statement's only if that is all of its transaction.
      Mark keptMark = manner.giving() == Yield.FREELY ? alsoKept.get(pin) : null;
      if (kept.remove(pin)) {
        calls.lockUntilEnd(pin);
        pins.remove();
      } else if (keptMark != null) {
        keptMarks.remove(keptMark);
        keep(keptMark, calls);
        pins.remove();
      }
    }
  }

  void keep(Calls calls) {
    kept.forEach(calls::lockUntilEnd);
    keptMarks.forEach(mark -> keep(mark, calls));
  }

  private static void keep(Mark mark, Calls calls) {
    calls.lockUntilEnd(mark.pin(), mark.withDetail(mark.detail() | Mark.SPARE).pin());
  }

  List<Pin> allKept() {
    return Stream.concat(kept.stream(), keptMarks.stream().map(Mark::pin)).toList();
  }
}
