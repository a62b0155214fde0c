package dev.oarlock.internal.advisory;

import dev.oarlock.internal.advisory.Mark.Phase;
import java.util.Collections;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Where a request stands among others: its place in the queue, and what it has seen and announced.
 */
final class Place {
  private final int pid;

  /** What this very request has announced, which gives it no right to go ahead. */
  private Set<Pin> announced = Set.of();

  private @Nullable Long ticket;
  private boolean hasRecord;

  /** The statements that were running when its wish had just been announced. */
  private @Nullable Set<Mark> earlierStatements;

  private Predicate<Mark> insertsToOutwait = statement -> false;

  Place(int pid) {
    this.pid = pid;
  }

  void announced(Set<Pin> pins) {
    announced = pins;
  }

  Set<Pin> announced() {
    return announced;
  }

  /**
   * Says whether its transaction has the record already, so that those who wait for it come after.
   */
  void setHasRecord(boolean has) {
    hasRecord = has;
  }

  boolean hasRecord() {
    return hasRecord;
  }

  boolean heldBefore(Stance own) {
    if (own.isStandardRecord() || (own.phase() != Phase.OWN && own.phase() != Phase.KEPT)) {
      return false;
    }
    return !announced.contains(
        own.claim().record() == null
            ? own.mark().pin()
            : RecordPins.against(own.table(), own.code(), own.claim().recordMode()));
  }

  /** Gives it a place unless it has one, and returns the signal that says so. */
  Pin takeTicket(Look look) {
    ticket = ticket != null ? ticket : Long.valueOf(look.nowMillis);
    return Signal.TICKET.mark(ticket).pin();
  }

  boolean isAfter(Party waiter) {
    if (ticket == null) {
      return true;
    }
    // Tickets are the low 32 bits of the clock.
    int later = (int) (ticket - waiter.signal(Signal.TICKET).orElse(ticket));
    return later > 0 || (later == 0 && pid > waiter.pid);
  }

  /** Notes a look that came after the request's wish was announced. */
  void saw(Look look) {
    if (earlierStatements == null) {
      earlierStatements = look.statements();
    }
  }

  void wishWithdrawn() {
    earlierStatements = null;
  }

  /**
   * Whether the party's statements began after the wish was announced, and so keep off the record.
   * Without this, a stream of writes with no key would keep a lock out for ever.
   */
  boolean isKnownTo(Party party) {
    return earlierStatements != null
        && !party.statements().isEmpty()
        && Collections.disjoint(earlierStatements, party.statements());
  }

  /** Has it wait for those running inserts that would not keep off a record that it removes. */
  void outwait(Predicate<Mark> statements) {
    insertsToOutwait = statements;
  }

  boolean mustOutwait(Stance other) {
    return other.phase() == Phase.RUNNING
        && other.newKeys()
        && other.claim().scope().avoidsLockedRecords()
        && other.party().statements().stream().anyMatch(insertsToOutwait);
  }
}
