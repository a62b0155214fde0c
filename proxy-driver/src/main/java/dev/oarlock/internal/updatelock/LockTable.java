package dev.oarlock.internal.updatelock;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The update locks that are held, and one queue for all that wait. Whoever frees something grants
 * it to the next in line. Guarded by the latch of {@link UpdateLocks}.
 */
final class LockTable {
  final WriteLog log = new WriteLog();

  private final Map<Long, Set<UpdateLock>> held = new HashMap<>();
  private final List<Request> queue = new ArrayList<>();
  private final Map<Worker, Request> awaited = new HashMap<>();

  /** The writes that are in the server now. */
  private final Map<Worker, Set<Write>> sent = new HashMap<>();

  private final Consumer<RemoteLocks.Held> onRelease;
  private boolean mayGrant;

  LockTable(Consumer<RemoteLocks.Held> onRelease) {
    this.onRelease = onRelease;
  }

  /** Grants a request, or else queues it. */
  void ask(Request request) {
    if (isClear(request)) {
      grant(request);
    } else {
      queue.add(request);
      awaited.put(request.worker, request);
    }
  }

  private boolean isClear(Request request) {
    return ahead(request) == null
        && locksAgainst(request).isEmpty()
        && writesAgainst(request).isEmpty();
  }

  List<UpdateLock> locksAgainst(Request request) {
    if (held.isEmpty()) {
      return List.of();
    }
    Set<Long> tables = new HashSet<>();
    request.writes.forEach(write -> tables.add(write.table));
    if (request.lock != null) {
      tables.add(request.lock.extent.table());
    }
    List<UpdateLock> found = new ArrayList<>(1);
    for (long table : tables) {
      for (UpdateLock lock : held.getOrDefault(table, Set.of())) {
        if (request.conflictsWith(lock)) {
          found.add(lock);
        }
      }
    }
    return found;
  }

  /** A read has to see these committed, or it would not read what is current. */
  List<Write> writesAgainst(Request request) {
    UpdateLock lock = request.lock;
    if (lock == null) {
      return List.of();
    }
    List<Write> found = new ArrayList<>(0);
    for (Write write : log.uncommittedIn(lock.extent.table())) {
      boolean isOwn =
          write.worker == lock.worker
              || (write.connection == lock.connection && !isInServer(write));
      if (!isOwn && lock.extent.conflictsWith(write)) {
        found.add(write);
      }
    }
    return found;
  }

  /** A request that it has to let go first, if any. */
  @Nullable Request ahead(Request request) {

    for (int i = 0;
        i < queue.size() && queue.get(i) != request && !request.worker.holdsAnything();
        i++) {
      if (request.conflictsWith(queue.get(i))) {
        return queue.get(i);
      }
    }
    return null;
  }

  @Nullable Request awaitedBy(Worker worker) {
    return awaited.get(worker);
  }

  Set<Write> sentBy(Worker worker) {
    return sent.getOrDefault(worker, Set.of());
  }

  boolean isInServer(Write write) {
    return sentBy(write.worker).contains(write);
  }

  void returned(Worker worker) {
    sent.remove(worker);
  }

  List<UpdateLock> heldBy(Worker worker) {
    return allHeld().stream().filter(lock -> lock.worker == worker).toList();
  }

  List<Request> queue() {
    return queue;
  }

  List<UpdateLock> allHeld() {
    return held.values().stream().flatMap(Set::stream).toList();
  }

  void grant(Request request) {
    long now = System.nanoTime();
    UpdateLock lock = request.lock;
    if (lock != null) {
      held.computeIfAbsent(lock.extent.table(), table -> new LinkedHashSet<>(4)).add(lock);
      lock.granted(now);
      lock.worker.locks.incrementAndGet();
      lock.worker.progress(now, true);
    } else {
      for (Write write : request.writes) {
        write.begin(now);
        log.add(write);
      }
      sent.put(request.worker, Set.copyOf(request.writes));
    }
    decide(request);
  }

  /** Lets a read go on without its lock. */
  void giveUp(Request request) {
    decide(request);
  }

  private void decide(Request request) {
    request.decide();
    if (awaited.remove(request.worker, request)) {
      queue.remove(request);
      mayGrant = true;
      if (request.thread != Thread.currentThread()) {
        LockSupport.unpark(request.thread);
      }
    }
  }

  /** Returns whether it was held. */
  boolean release(UpdateLock lock) {
    Set<UpdateLock> ofTable = held.get(lock.extent.table());
    if (ofTable == null || !ofTable.remove(lock)) {
      return false;
    }
    if (ofTable.isEmpty()) {
      held.remove(lock.extent.table());
    }
    releaseRemote(lock.remote());
    lock.released();
    lock.worker.locks.decrementAndGet();
    mayGrant = true;
    return true;
  }

  void end(Write write, boolean committed, long nowNanos) {
    log.end(write, committed, nowNanos);
    releaseRemote(write.swapRemote(null));
    mayGrant = true;
  }

  private void releaseRemote(RemoteLocks.@Nullable Held remote) {
    if (remote != null) {
      onRelease.accept(remote);
    }
  }

  /** Grants whatever has come free. Call it before the latch is let go. */
  void serveQueue() {
    for (int i = 0; mayGrant && i < queue.size(); ) {
      if (isClear(queue.get(i))) {
        grant(queue.get(i));
      } else {
        i++;
      }
    }
    mayGrant = false;
  }
}
