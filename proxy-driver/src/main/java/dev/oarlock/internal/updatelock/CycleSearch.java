package dev.oarlock.internal.updatelock;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Looks for threads that wait for each other, through update locks, the server's row locks and
 * Java's monitors. It is used once, under the latch.
 */
final class CycleSearch {
  /** A monitor's owner may be waiting for another monitor, and so on. */
  private static final int LONGEST_CHAIN = 8;

  private final LockTable table;
  private final Latch latch;
  private final List<Worker> path = new ArrayList<>();
  private final Set<Worker> seen = new HashSet<>();

  private CycleSearch(LockTable table, Latch latch) {
    this.latch = latch;
    this.table = table;
  }

  /** A cycle that a waiter leads to, each waiting for the next; empty if there is none. */
  static List<Worker> from(Worker waiter, LockTable table, Latch latch) {
    return new CycleSearch(table, latch).visit(waiter);
  }

  private List<Worker> visit(Worker worker) {
    if (!seen.add(worker)) {
      int start = path.indexOf(worker);
      return start < 0 ? List.of() : List.copyOf(path.subList(start, path.size()));
    }
    path.add(worker);
    for (Worker next : awaitedBy(worker)) {
      List<Worker> cycle = visit(next);
      if (!cycle.isEmpty()) {
        return cycle;
      }
    }
    path.remove(path.size() - 1);
    return List.of();
  }

  private Set<Worker> awaitedBy(Worker worker) {
    Set<Worker> others = new LinkedHashSet<>();
    Request request = table.awaitedBy(worker);
    if (request != null) {
      table.locksAgainst(request).forEach(lock -> others.add(lock.worker));
      table.writesAgainst(request).forEach(write -> others.add(write.worker));
      Request ahead = others.isEmpty() ? table.ahead(request) : null;
      return ahead == null ? others : Set.of(ahead.worker);
    }
    for (Write sent : table.sentBy(worker)) {
      for (Write other : table.log.uncommittedIn(sent.table)) {
        if (other.worker != worker && isInTheWay(other, sent)) {
          others.add(other.worker);
        }
      }
    }
    addMonitorOwner(worker, others);
    return others;
  }

  /** A write that has returned has its rows in the server. */
  private boolean isInTheWay(Write other, Write sent) {
    return other.connection != sent.connection
        && !table.isInServer(other)
        && other.rows().meets(sent.rows())
        && (sent.kind() != Write.Kind.INSERT || sent.rows().keys() != null);
  }

  /** Only an owner that holds or wants something here can close a cycle. */
  private void addMonitorOwner(Worker worker, Set<Worker> others) {
    Thread thread = worker.thread();
    long owner =
        thread == null || worker.isInStatement() || thread.getState() == Thread.State.RUNNABLE
            ? -1
            : lockOwnerOf(worker.id);
    for (int step = 0; owner >= 0 && step < LONGEST_CHAIN; step++) {
      long id = owner;
      Optional<Worker> known =
          Stream.concat(
                  table.queue().stream().map(request -> request.worker),
                  table.allHeld().stream().map(lock -> lock.worker))
              .filter(other -> other.id == id)
              .findAny();
      known.ifPresent(others::add);
      owner = known.isPresent() ? -1 : lockOwnerOf(id);
    }
  }

  /** Whoever waits for the latch waits for this search, and for nothing that lasts. */
  private long lockOwnerOf(long thread) {
    long owner = Threads.lockOwnerOf(thread);
    return latch.isAwaitedBy(thread) ? -1 : owner;
  }
}
