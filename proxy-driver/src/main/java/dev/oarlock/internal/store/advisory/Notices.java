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
 * own lock, since a record may pass from the grant that called for one to another.
 */
final class Notices {
  /** A statement looks for its notice just after it stops showing as running. */
  private static final long GRACE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final SessionLockSet pins;
  private final Set<AdvisoryLock> posted = new HashSet<>();
  private final Map<AdvisoryLock, Long> goneSinceNanos = new HashMap<>();

  Notices(SessionLockSet pins) {
    this.pins = pins;
  }

  /**
   * Adds some, and drops those whose statements have long been over. Returns whether any is new.
   */
  boolean post(Set<AdvisoryLock> more, LockSnapshot look) {
    if (!posted.isEmpty()) {
      dropSpent(look);
    }
    List<AdvisoryLock> fresh = more.stream().filter(posted::add).toList();
    pins.retain(fresh);
    return !fresh.isEmpty();
  }

  private void dropSpent(LockSnapshot look) {
    Set<AdvisoryLock> awaited =
        look.statements().stream().map(StatusTag::noticeTo).collect(Collectors.toSet());
    long now = System.nanoTime();
    List<AdvisoryLock> spent =
        posted.stream()
            .filter(
                notice ->
                    !awaited.contains(notice)
                        && now - goneSinceNanos.computeIfAbsent(notice, key -> now) > GRACE_NANOS)
            .toList();
    pins.release(spent);
    spent.forEach(posted::remove);
    spent.forEach(goneSinceNanos::remove);
  }

  void withdrawAll() {
    pins.release(posted);
    posted.clear();
    goneSinceNanos.clear();
  }
}
