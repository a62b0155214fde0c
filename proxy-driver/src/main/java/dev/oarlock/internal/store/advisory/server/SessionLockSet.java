package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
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
public final class SessionLockSet {
  private final BackendInfo seat;
  private final Map<AdvisoryLock, Integer> wanted = new HashMap<>();
  private final Set<AdvisoryLock> held = new HashSet<>();
  private final Set<AdvisoryLock> changed = new LinkedHashSet<>();

  /** An error came between the calls, or raced a grant. */
  private final Set<AdvisoryLock> doubtful = new HashSet<>();

  private final Set<AdvisoryLock> aside = new HashSet<>();

  public SessionLockSet(BackendInfo seat) {
    this.seat = seat;
  }

  public void retain(Collection<AdvisoryLock> pins) {
    for (AdvisoryLock pin : pins) {
      if (wanted.merge(pin, 1, Integer::sum) == 1) {
        changed.add(pin);
      }
    }
  }

  public void release(Collection<AdvisoryLock> pins) {
    for (AdvisoryLock pin : pins) {
      if (wanted.computeIfPresent(pin, (key, count) -> count == 1 ? null : count - 1) == null) {
        changed.add(pin);
      }
    }
  }

  /** Does without a lock until {@link #restore}, whoever has retained it. */
  void setAside(AdvisoryLock pin) {
    aside.add(pin);
    changed.add(pin);
  }

  void restore() {
    changed.addAll(aside);
    aside.clear();
  }

  public boolean isWanted(AdvisoryLock pin) {
    return wanted.containsKey(pin) && !aside.contains(pin);
  }

  public boolean isWantedOnce(AdvisoryLock pin) {
    return wanted.getOrDefault(pin, 0) == 1;
  }

  public boolean isHeld(AdvisoryLock pin) {
    return held.contains(pin);
  }

  public int count() {
    return held.size() + doubtful.size();
  }

  public Set<AdvisoryLock> held() {
    return Collections.unmodifiableSet(held);
  }

  /**
   * Notes a lock that was taken past this class. It goes at the next call unless it is retained.
   */
  public void took(AdvisoryLock pin) {
    held.add(pin);
    changed.add(pin);
  }

  /** Notes locks that were given up past this class. */
  public void gaveUp(Collection<AdvisoryLock> pins) {
    pins.forEach(held::remove);
  }

  public void doubt(Collection<AdvisoryLock> pins) {
    gaveUp(pins);
    doubtful.addAll(pins);
    changed.addAll(pins);
  }

  /** Notes that the server has dropped them all. Those that are wanted will be taken again. */
  public void lostAll() {
    changed.addAll(held);
    held.clear();
    doubtful.clear();
  }

  public boolean isInStep() {
    changed.removeIf(pin -> isWanted(pin) == isHeld(pin) && !doubtful.contains(pin));
    return changed.isEmpty();
  }

  /** Whether catching up would do nothing but unlock what is certainly held. */
  public boolean onlyUnlocks() {
    return isInStep() || (doubtful.isEmpty() && changed.stream().noneMatch(this::isWanted));
  }

  /** Adds the calls that bring the server up to date, and counts them as made. */
  public List<AdvisoryLock> catchUp(LockCallBuilder calls) {
    List<AdvisoryLock> touched = isInStep() ? List.of() : List.copyOf(changed);
    doubtful.forEach(calls::unlock);
    // Locks go first, so that a write lock that becomes a read lock leaves no gap.
    for (AdvisoryLock pin : touched) {
      if (isWanted(pin) && held.add(pin)) {
        calls.lock(pin);
      }
    }
    for (AdvisoryLock pin : touched) {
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
  public interface Query<T> {
    T run(LockCallBuilder caughtUp) throws SQLException;
  }

  /** Catches up, in the same round trip as a query that goes on from {@code SELECT condition}. */
  public <T> T catchUpAnd(Query<T> query) throws SQLException {
    LockCallBuilder calls = seat.condition("SELECT ");
    List<AdvisoryLock> touched = catchUp(calls);
    try {
      return query.run(calls);
    } catch (SQLException | RuntimeException e) {
      doubt(touched);
      throw e;
    }
  }

  public void catchUp() throws SQLException {
    if (!isInStep()) {
      catchUpAnd(calls -> seat.run(calls));
    }
  }
}
