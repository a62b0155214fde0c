package dev.oarlock.internal.database;

import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockOwner;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * All that one owner waits for, through Oarlock and through the server. It is not a picture of one
 * moment, so it may preempt a statement, and must not make a victim.
 */
final class WaitGraph {
  private final Set<LockEntry> stuckInServer = new LinkedHashSet<>();
  private final Set<LockOwner> leadingToAsker = new HashSet<>();

  WaitGraph(
      LockOwner asker, List<LockEntry> obstacles, Map<LockOwner, Set<LockOwner>> serverWaits) {
    Map<LockOwner, Set<LockOwner>> waitersOf = new HashMap<>(Map.of(asker, new HashSet<>()));
    for (Deque<LockOwner> open = new ArrayDeque<>(List.of(asker)); !open.isEmpty(); ) {
      LockOwner waiter = open.remove();
      Set<LockOwner> blockers = new HashSet<>(serverWaits.getOrDefault(waiter, Set.of()));
      for (LockEntry obstacle : waiter == asker ? obstacles : waiter.obstacles()) {
        blockers.add(obstacle.owner());
        if (!obstacle.claim().isApplicationLock() && serverWaits.containsKey(obstacle.owner())) {
          stuckInServer.add(obstacle);
        }
      }
      for (LockOwner blocker : blockers) {
        if (!waitersOf.containsKey(blocker)) {
          open.add(blocker);
        }
        waitersOf.computeIfAbsent(blocker, first -> new HashSet<>()).add(waiter);
      }
    }
    for (Deque<LockOwner> open = new ArrayDeque<>(List.of(asker)); !open.isEmpty(); ) {
      waitersOf.getOrDefault(open.remove(), Set.of()).stream()
          .filter(leadingToAsker::add)
          .forEach(open::add);
    }
  }

  /** The mirrored locks on the way whose owners wait in the server. */
  Set<LockEntry> stuckInServer() {
    return stuckInServer;
  }

  boolean leadsToAsker(LockOwner owner) {
    return leadingToAsker.contains(owner);
  }
}
