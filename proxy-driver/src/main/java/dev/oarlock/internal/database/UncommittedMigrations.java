package dev.oarlock.internal.database;

import dev.oarlock.internal.lock.LockOwner;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The owners in this JVM that have DDL which is not yet committed. Thread-safe. */
public final class UncommittedMigrations {
  private final Set<LockOwner> owners = ConcurrentHashMap.newKeySet();

  UncommittedMigrations() {}

  public void begun(LockOwner owner) {
    owners.add(owner);
  }

  public void ended(LockOwner owner) {
    owners.remove(owner);
  }

  public boolean isEmpty() {
    return owners.isEmpty();
  }

  public boolean include(LockOwner owner) {
    return owners.contains(owner);
  }
}
