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
  private final BackendInfo backendInfo;
  private final Map<AdvisoryLock, Integer> wanted = new HashMap<>();
  private final Set<AdvisoryLock> held = new HashSet<>();
  private final Set<AdvisoryLock> changed = new LinkedHashSet<>();

  /** An error came between the calls, or raced a grant. */
  private final Set<AdvisoryLock> doubtful = new HashSet<>();

  private final Set<AdvisoryLock> aside = new HashSet<>();

  public SessionLockSet(BackendInfo backendInfo) {
    this.backendInfo = backendInfo;
  }

  public void retain(Collection<AdvisoryLock> locks) {
    for (AdvisoryLock lock : locks) {
      if (wanted.merge(lock, 1, Integer::sum) == 1) {
        changed.add(lock);
      }
    }
  }

  public void release(Collection<AdvisoryLock> locks) {
    for (AdvisoryLock lock : locks) {
      if (wanted.computeIfPresent(lock, (key, count) -> count == 1 ? null : count - 1) == null) {
        changed.add(lock);
      }
    }
  }

  /** Does without a lock until {@link #restore}, whoever has retained it. */
  void setAside(AdvisoryLock lock) {
    aside.add(lock);
    changed.add(lock);
  }

  void restore() {
    changed.addAll(aside);
    aside.clear();
  }

  public boolean isWanted(AdvisoryLock lock) {
    return wanted.containsKey(lock) && !aside.contains(lock);
  }

  public boolean isWantedOnce(AdvisoryLock lock) {
    return wanted.getOrDefault(lock, 0) == 1;
  }

  public boolean isHeld(AdvisoryLock lock) {
    return held.contains(lock);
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
  public void took(AdvisoryLock lock) {
    held.add(lock);
    changed.add(lock);
  }

  /** Notes locks that were given up past this class. */
  public void gaveUp(Collection<AdvisoryLock> locks) {
    locks.forEach(held::remove);
  }

  public void doubt(Collection<AdvisoryLock> locks) {
    gaveUp(locks);
    doubtful.addAll(locks);
    changed.addAll(locks);
  }

  /** Notes that the server has dropped them all. Those that are wanted will be taken again. */
  public void lostAll() {
    changed.addAll(held);
    held.clear();
    doubtful.clear();
  }

  public boolean isInStep() {
    changed.removeIf(lock -> isWanted(lock) == isHeld(lock) && !doubtful.contains(lock));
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
    for (AdvisoryLock lock : touched) {
      if (isWanted(lock) && held.add(lock)) {
        calls.lock(lock);
      }
    }
    for (AdvisoryLock lock : touched) {
      if (!isWanted(lock) && held.remove(lock)) {
        calls.unlock(lock);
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
    LockCallBuilder calls = backendInfo.condition("SELECT ");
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
      catchUpAnd(calls -> backendInfo.run(calls));
    }
  }
}
