package dev.oarlock.internal.lock;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.LockRefusedException.Step;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Looks for cycles through one request, on behalf of its thread.
 *
 * <p>The search holds one latch at a time, so it may see a cycle that never existed. A cycle counts
 * only once it has been seen again under the latches of all its tables. That also makes for one
 * victim: the first to get there breaks the cycle for everybody.
 */
final class DeadlockDetector {
  private final Request checker;
  private final Map<LockOwner, Set<LockOwner>> outsideWaits;
  private final long askedAtNanos;

  DeadlockDetector(
      Request checker, Map<LockOwner, Set<LockOwner>> outsideWaits, long askedAtNanos) {
    this.checker = checker;
    this.outsideWaits = outsideWaits;
    this.askedAtNanos = askedAtNanos;
  }

  /** Returns once the request is in no cycle: there was none, a queue was reordered, or it lost. */
  void resolve() {
    for (List<Step> cycle = findCycle(); !cycle.isEmpty(); cycle = findCycle()) {
      List<TableLocks> tables =
          cycle.stream()
              .flatMap(step -> Stream.ofNullable(step.request()))
              .map(Stake::table)
              .distinct()
              .sorted(Comparator.comparingLong(TableLocks::id))
              .toList();
      tables.forEach(table -> table.latch.lock());
      try {
        breakIfReal(cycle);
      } finally {
        tables.forEach(table -> table.latch.unlock());
      }
    }
  }

  /**
   * The shortest cycle, breadth first. Each owner is visited once, so others' cycles end no search.
   */
  private List<Step> findCycle() {
    Map<LockOwner, Step> reachedBy = new HashMap<>();
    Deque<LockOwner> frontier = new ArrayDeque<>(List.of(checker.owner));
    while (checker.isPending() && !frontier.isEmpty()) {
      for (Step step : stepsFrom(frontier.remove())) {
        if (reachedBy.putIfAbsent(step.blocker(), step) != null) {
          continue;
        }
        if (step.blocker() == checker.owner) {
          return pathTo(step, reachedBy);
        }
        frontier.add(step.blocker());
      }
    }
    return List.of();
  }

  private List<Step> pathTo(Step last, Map<LockOwner, Step> reachedBy) {
    Deque<Step> path = new ArrayDeque<>(List.of(last));
    while (path.getFirst().waiter() != checker.owner) {
      path.addFirst(Objects.requireNonNull(reachedBy.get(path.getFirst().waiter())));
    }
    return List.copyOf(path);
  }

  private List<Step> stepsFrom(LockOwner owner) {
    Request request = owner == checker.owner ? checker : owner.awaited();
    if (request == null) {
      Set<LockOwner> blockers = outsideWaits.get(owner);
      return blockers == null || owner.hasBegunSince(askedAtNanos)
          ? List.of()
          : blockers.stream().map(blocker -> new Step(owner, null, blocker)).toList();
    }
    // What was seen outside still holds only if those at the end of it have not moved since.
    boolean newerThanOutsideWaits =
        !outsideWaits.isEmpty() && request.enqueuedNanos - askedAtNanos > 0;
    if (request.noWait || newerThanOutsideWaits) {
      return List.of();
    }
    return request.table.blockersOf(request).stream()
        .map(blocker -> new Step(owner, request, blocker.owner))
        .toList();
  }

  private void breakIfReal(List<Step> cycle) {
    Runnable reordering = null;
    for (Step step : cycle) {
      if (step.request() instanceof Request request) {
        Stake blocker = blockerIn(step, request);
        if (blocker == null) {
          return;
        }
        if (blocker instanceof Request earlier) {
          reordering = () -> request.table.overtake(request, earlier);
        }
      }
    }
    if (reordering != null) {
      reordering.run();
    } else {
      Stake blocker = Objects.requireNonNull(blockerIn(cycle.get(0), checker));
      checker.table.refuse(
          checker, new LockRefusedException(Reason.DEADLOCK, checker, blocker, cycle));
    }
  }

  /** A grant if the blocker has one in the way, else its earlier request, else null. */
  private static @Nullable Stake blockerIn(Step step, Request request) {
    return request.table.blockersOf(request).stream()
        .filter(blocker -> blocker.owner == step.blocker())
        .findFirst()
        .orElse(null);
  }
}
