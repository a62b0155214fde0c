package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.SessionLockSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/**
 * The notices that a connection has posted to stuck statements. They stay for as long as it has any
 * application lock, since a record may pass from the grant that called for one to another.
 */
final class Notices {
  /** A statement looks for its notice just after it stops showing as running. */
  private static final long GRACE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final SessionLockSet sessionLocks;
  private final Set<AdvisoryLock> posted = new HashSet<>();
  private final Map<AdvisoryLock, Long> goneSinceNanos = new HashMap<>();

  Notices(SessionLockSet sessionLocks) {
    this.sessionLocks = sessionLocks;
  }

  /**
   * Adds some, and drops those whose statements have long been over. Returns whether any is new.
   */
  boolean post(Set<AdvisoryLock> more, LockSnapshot snapshot) {
    if (!posted.isEmpty()) {
      dropSpent(snapshot);
    }
    List<AdvisoryLock> fresh = more.stream().filter(posted::add).toList();
    sessionLocks.retain(fresh);
    return !fresh.isEmpty();
  }

  private void dropSpent(LockSnapshot snapshot) {
    Set<AdvisoryLock> awaited =
        snapshot.statements().stream().map(StatusTag::noticeTo).collect(Collectors.toSet());
    long now = System.nanoTime();
    List<AdvisoryLock> spent =
        posted.stream()
            .filter(
                notice ->
                    !awaited.contains(notice)
                        && now - goneSinceNanos.computeIfAbsent(notice, key -> now) > GRACE_NANOS)
            .toList();
    sessionLocks.release(spent);
    spent.forEach(posted::remove);
    spent.forEach(goneSinceNanos::remove);
  }

  void withdrawAll() {
    sessionLocks.release(posted);
    posted.clear();
    goneSinceNanos.clear();
  }
}
