package dev.oarlock.internal.advisory;

import java.sql.SQLException;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A connection's session-level advisory locks: those that it wants, and those that the server has.
 * The server never has one twice. The two drift apart between calls to the server, and in a failed
 * transaction, which can unlock nothing.
 */
final class Pins {
  private final Seat seat;
  private final Map<Pin, Integer> wanted = new HashMap<>();
  private final Set<Pin> held = new HashSet<>();
  private final Set<Pin> changed = new LinkedHashSet<>();

  /** An error came between the calls, or raced a grant. */
  private final Set<Pin> doubtful = new HashSet<>();

  private final Set<Pin> aside = new HashSet<>();

  Pins(Seat seat) {
    this.seat = seat;
  }

  void retain(Collection<Pin> pins) {
    for (Pin pin : pins) {
      if (wanted.merge(pin, 1, Integer::sum) == 1) {
        changed.add(pin);
      }
    }
  }

  void release(Collection<Pin> pins) {
    for (Pin pin : pins) {
      if (wanted.computeIfPresent(pin, (key, count) -> count == 1 ? null : count - 1) == null) {
        changed.add(pin);
      }
    }
  }

  /** Does without a lock until {@link #restore}, whoever has retained it. */
  void setAside(Pin pin) {
    aside.add(pin);
    changed.add(pin);
  }

  void restore() {
    changed.addAll(aside);
    aside.clear();
  }

  boolean isWanted(Pin pin) {
    return wanted.containsKey(pin) && !aside.contains(pin);
  }

  boolean isWantedOnce(Pin pin) {
    return wanted.getOrDefault(pin, 0) == 1;
  }

  boolean isHeld(Pin pin) {
    return held.contains(pin);
  }

  int count() {
    return held.size() + doubtful.size();
  }

  Set<Pin> held() {
    return Collections.unmodifiableSet(held);
  }

  /**
   * Notes a lock that was taken past this class. It goes at the next call unless it is retained.
   */
  void took(Pin pin) {
    held.add(pin);
    changed.add(pin);
  }

  /** Notes locks that were given up past this class. */
  void gaveUp(Collection<Pin> pins) {
    pins.forEach(held::remove);
  }

  void doubt(Collection<Pin> pins) {
    gaveUp(pins);
    doubtful.addAll(pins);
    changed.addAll(pins);
  }

  /** Notes that the server has dropped them all. Those that are wanted will be taken again. */
  void lostAll() {
    changed.addAll(held);
    held.clear();
    doubtful.clear();
  }

  boolean isInStep() {
    changed.removeIf(pin -> isWanted(pin) == isHeld(pin) && !doubtful.contains(pin));
    return changed.isEmpty();
  }

  /** Whether catching up would do nothing but unlock what is certainly held. */
  boolean onlyUnlocks() {
    return isInStep() || (doubtful.isEmpty() && changed.stream().noneMatch(this::isWanted));
  }

  /** Adds the calls that bring the server up to date, and counts them as made. */
  List<Pin> catchUp(Calls calls) {
    List<Pin> touched = isInStep() ? List.of() : List.copyOf(changed);
    doubtful.forEach(calls::unlock);
    // Locks go first, so that a write lock that becomes a read lock leaves no gap.
    for (Pin pin : touched) {
      if (isWanted(pin) && held.add(pin)) {
        calls.lock(pin);
      }
    }
    for (Pin pin : touched) {
      if (!isWanted(pin) && held.remove(pin)) {
        calls.unlock(pin);
      }
    }
    doubtful.clear();
    changed.clear();
    return touched;
  }

  /** SQL for the server that starts by catching up. */
  @FunctionalInterface
  interface Query<T> {
    T run(Calls caughtUp) throws SQLException;
  }

  /** Catches up, in the same round trip as a query that goes on from {@code SELECT condition}. */
  <T> T catchUpAnd(Query<T> query) throws SQLException {
    Calls calls = seat.condition("SELECT ");
    List<Pin> touched = catchUp(calls);
    try {
      return query.run(calls);
    } catch (SQLException | RuntimeException e) {
      doubt(touched);
      throw e;
    }
  }

  void catchUp() throws SQLException {
    if (!isInStep()) {
      catchUpAnd(calls -> seat.run(calls));
    }
  }
}
