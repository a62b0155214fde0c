package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.ObservedLock;

/**
 * What is in the way of a claim.
 *
 * @param certain false if it is one of several that may hold the row
 * @param brief whether it will soon be known if it is really in the way, so that even NOWAIT sits
 *     it out
 */
public record Blocker(ObservedLock observed, boolean certain, boolean brief) {
  BackendLocks backendLocks() {
    return observed.backendLocks();
  }

  LockTag.Phase phase() {
    return observed.phase();
  }
}
