package dev.oarlock.internal.advisory;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The try-locks that show that nobody is in the way of some claims. They may fail when nobody is.
 */
final class Probes {
  /** Of each list, one must be free. */
  private final Set<List<Pin>> alternatives = new LinkedHashSet<>();

  /** Whether probes can clear the claim at all. Those that they cannot are rare. */
  static boolean canClear(long table, Claim claim) {
    return table != Mark.EVERY_TABLE
        && claim.mode() != TableMode.EXCLUSIVE
        && (claim.isOwn() || !claim.mode().isStrong());
  }

  /** Adds what {@link #canClear clears} a claim whose record, if any, is a {@link Coded}. */
  void add(long table, Claim claim) {
    if (claim.mode() == TableMode.ACCESS) {
      add(Flag.NO_READERS, table);
      return;
    }
    add(Flag.WHOLE_TABLE, table);
    if (claim.scope() == Claim.Scope.ANY_RECORD) {
      add(Flag.NO_READERS, table);
    }
    // Records with a chosen key may be held under another, so their keys prove nothing.
    boolean notByKey =
        claim.mode().isStrong()
            || claim.scope().isUnknownRecords()
            || (claim.record() instanceof Coded record && record.keySpace() != 0);
    if (notByKey) {
      add(Flag.OWN_LOCKS, table);
    }
    if (claim.kind() == Claim.Kind.STRICT || (claim.isOwn() && notByKey)) {
      addWriters(table);
    } else if (claim.isOwn()) {
      add(Flag.WIDE, table);
      add(Flag.WIDE, Mark.EVERY_TABLE);
    }
    if (claim.record() instanceof Coded record) {
      add(Pin.exclusive(RecordPins.WANTED.key(table, record.code())));
      add(
          claim.isOwn()
              ? Pin.exclusive(RecordPins.STANDARD.key(table, record.code()))
              : RecordPins.against(table, record.code(), claim.recordMode()));
    }
  }

  /** Adds what shows that the server will not make a standard claim wait for another's rows. */
  void addRivals(long table, Claim claim) {
    if (claim.record() instanceof Coded record) {
      add(Pin.exclusive(RecordPins.STANDARD.key(table, record.code())));
      add(Flag.WIDE, table);
    } else if (claim.scope().isUnknownRecords() && claim.scope() != Claim.Scope.NEW_RECORDS) {
      add(Flag.WRITERS, table);
    }
  }

  void addWriters(long table) {
    add(Flag.WRITERS, table);
    add(Flag.WIDE, Mark.EVERY_TABLE);
  }

  void add(Flag flag, long table) {
    alternatives.add(flag.pins(table).stream().map(pin -> Pin.exclusive(pin.key())).toList());
  }

  private void add(Pin pin) {
    alternatives.add(List.of(pin));
  }

  Set<List<Pin>> alternatives() {
    return alternatives;
  }

  Calls appendTo(Calls calls) {
    alternatives.forEach(calls::probe);
    return calls;
  }
}
