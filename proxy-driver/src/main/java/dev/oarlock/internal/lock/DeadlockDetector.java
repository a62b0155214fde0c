package dev.oarlock.internal.lock;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.LockRefusedException.Step;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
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
 *
 * <p>A request that waits for one of several suspects is in a cycle only if it would be whichever
 * of them has its record.
 */
final class DeadlockDetector {
  private final Request checker;
  private final Map<LockOwner, Set<LockOwner>> outsideWaits;
  private final long askedAtNanos;

  /** Requests with a suspect that does not lead to the checker, and could be the real holder. */
  private final Set<Request> mayBeWrong = new HashSet<>();

  DeadlockDetector(
      Request checker, Map<LockOwner, Set<LockOwner>> outsideWaits, long askedAtNanos) {
    this.checker = checker;
    this.outsideWaits = outsideWaits;
    this.askedAtNanos = askedAtNanos;
  }

  /** Returns once the request is in no cycle: there was none, a queue was reordered, or it lost. */
  void resolve() {
    for (List<Step> cycle = pathFrom(checker.owner);
        !cycle.isEmpty();
        cycle = pathFrom(checker.owner)) {
      Set<Step> evidence = evidenceFor(cycle);
      List<TableLocks> tables =
          evidence.stream()
              .flatMap(step -> Stream.ofNullable(step.request()))
              .map(LockEntry::table)
              .distinct()
              .sorted(Comparator.comparingLong(TableLocks::id))
              .toList();
      tables.forEach(TableLocks::enter);
      try {
        if (!evidence.isEmpty()) {
          breakIfReal(cycle, evidence);
        }
      } finally {
        tables.forEach(table -> table.latch.unlock());
      }
    }
  }

  /**
   * The cycle's steps, and wherever one is a guess, the ways from the other suspects to the
   * checker. If a suspect has none, that guess is set aside and there is no evidence.
   */
  private Set<Step> evidenceFor(List<Step> cycle) {
    Set<Step> evidence = new LinkedHashSet<>();
    for (Deque<Step> open = new ArrayDeque<>(cycle); !open.isEmpty(); ) {
      Step step = open.remove();
      if (evidence.add(step)
          && step.request() instanceof Request request
          && isGuess(step, request)) {
        for (Grant suspect : request.behind) {
          List<Step> path =
              suspect.owner().sharesLocksWith(checker.owner) ? cycle : pathFrom(suspect.owner());
          if (path.isEmpty()) {
            mayBeWrong.add(request);
            return Set.of();
          }
          open.addAll(path);
        }
      }
    }
    return evidence;
  }

  private boolean isGuess(Step step, Request request) {
    LockEntry blocker = blockerIn(step, request);
    return blocker != null && request.onlySuspects(blocker);
  }

  /**
   * The shortest way to the checker, breadth first; empty if there is none. Each owner is visited
   * once, so others' cycles end no search.
   */
  private List<Step> pathFrom(LockOwner start) {
    Map<LockOwner, Step> reachedBy = new HashMap<>();
    Deque<LockOwner> frontier = new ArrayDeque<>(List.of(start));
    while (checker.isPending() && !frontier.isEmpty()) {
      for (Step step : stepsFrom(frontier.remove())) {
        if (reachedBy.putIfAbsent(step.blocker(), step) != null) {
          continue;
        }
        if (step.blocker().sharesLocksWith(checker.owner)) {
          return pathTo(step, start, reachedBy);
        }
        frontier.add(step.blocker());
      }
    }
    return List.of();
  }

  private static List<Step> pathTo(Step last, LockOwner start, Map<LockOwner, Step> reachedBy) {
    Deque<Step> path = new ArrayDeque<>(List.of(last));
    while (path.getFirst().waiter() != start) {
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
    return blockersOf(request).map(blocker -> new Step(owner, request, blocker.owner())).toList();
  }

  private void breakIfReal(List<Step> cycle, Set<Step> evidence) {
    Runnable reordering = null;
    for (Step step : evidence) {
      if (step.request() instanceof Request request) {
        LockEntry blocker = blockerIn(step, request);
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
      LockEntry blocker = Objects.requireNonNull(blockerIn(cycle.get(0), checker));
      checker.table.refuse(
          checker, new LockRefusedException(Reason.DEADLOCK, checker, blocker, cycle));
    }
  }

  /** A grant if the blocker has one in the way, else its earlier request, else null. */
  private @Nullable LockEntry blockerIn(Step step, Request request) {
    return blockersOf(request)
        .filter(blocker -> blocker.owner() == step.blocker())
        .findFirst()
        .orElse(null);
  }

  private Stream<LockEntry> blockersOf(Request request) {
    return request.table.blockersOf(request).stream()
        .filter(blocker -> !mayBeWrong.contains(request) || !request.onlySuspects(blocker));
  }
}
