package dev.oarlock.internal.lock;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.ReferenceModel.Lock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/**
 * Random steps on the lock manager and on the {@link ReferenceModel}, which must agree after each
 * on who holds what and who waits for whom. {@code -Dlock.depth=N} makes it N times as long.
 */
class StateMachineTest {
  private static final int RUNS = 300 * Integer.getInteger("lock.depth", 1);
  private static final int STEPS = 100;

  @Test
  void theLockManagerAgreesWithTheModel() {
    Set<String> seen = new HashSet<>();
    for (int seed = 0; seed < RUNS; seed++) {
      Run run = new Run(seed, seen);
      try {
        for (int step = 0; step < STEPS; step++) {
          run.step();
          run.compare();
        }
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("Seed " + seed + ":\n" + String.join("\n", run.history), e);
      }
    }
    assertThat(seen).containsOnly("victim", "reordering", "long wait");
  }

  private static final class Run {
    final List<String> history = new ArrayList<>();

    private final Set<String> seen;
    private final SplittableRandom random;
    private final ReferenceModel model = new ReferenceModel();
    private final LockManager locks = new LockManager(null, 0);
    private final List<TableLocks> tables = List.of(locks.table(0, "t0"), locks.table(1, "t1"));
    private final List<TestOwner> owners = new ArrayList<>();
    private final Map<Lock, Request> requests = new HashMap<>();
    private final Map<Lock, Grant> takenOnTheSpot = new HashMap<>();

    Run(int seed, Set<String> seen) {
      this.seen = seen;
      this.random = new SplittableRandom(seed);
      for (int count = random.nextInt(2, 7); count > 0; count--) {
        owners.add(new TestOwner("owner"));
      }
    }

    void step() {
      int owner = random.nextInt(owners.size());
      Lock awaited = pick(model.waiting, owner);
      Lock held = pick(model.held, owner);
      int dice = random.nextInt(20);
      if (awaited != null && dice < 3) {
        history.add("give up " + awaited);
        tables.get(awaited.table()).refuse(requests.get(awaited), Reason.TIMEOUT);
        model.drop(awaited::equals);
      } else if (awaited != null) {
        history.add("look for a deadlock of " + awaited);
        lookForDeadlock(awaited);
      } else if (dice == 0) {
        history.add("evict " + owner);
        locks.evict(owners.set(owner, new TestOwner("successor")));
        model.drop(lock -> lock.owner() == owner);
      } else if (held != null && dice < 7) {
        history.add("release " + held);
        grantOf(held).release();
        model.drop(held::equals);
      } else {
        Lock lock = new Lock(history.size(), owner, random.nextInt(2), anyClaim());
        boolean mayWait = random.nextInt(4) > 0;
        history.add((mayWait ? "ask for " : "try ") + lock);
        TableLocks table = tables.get(lock.table());
        Grant grant = table.tryAcquire(owners.get(owner), lock.claim());
        if (grant != null) {
          takenOnTheSpot.put(lock, grant);
        } else {
          requests.put(lock, table.ask(owners.get(owner), lock.claim(), !mayWait));
        }
        model.ask(lock, mayWait);
      }
    }

    private Grant grantOf(Lock lock) {
      return requests.containsKey(lock) ? requests.get(lock).grant : takenOnTheSpot.get(lock);
    }

    private Lock pick(List<Lock> among, int owner) {
      List<Lock> its = among.stream().filter(lock -> lock.owner() == owner).toList();
      return its.isEmpty() ? null : anyOf(its);
    }

    private <T> T anyOf(List<T> choices) {
      return choices.get(random.nextInt(choices.size()));
    }

    private Claim anyClaim() {
      Kind kind = random.nextBoolean() ? Kind.APPLICATION : anyOf(List.of(Kind.values()));
      if (random.nextInt(4) == 0) {
        return Claim.onTable(kind, anyOf(List.of(TableMode.values())));
      }
      return Claim.onRecord(kind, Key.of(random.nextInt(3)), anyOf(List.of(RecordMode.values())));
    }

    /**
     * There must be a victim if and only if holders alone make a cycle. Which places in a queue are
     * swapped to break other cycles is left open, but each must have been on one.
     */
    private void lookForDeadlock(Lock checker) {
      int owner = checker.owner();
      boolean deadlocked = model.leads(owner, owner, model::holdersAgainst);
      Set<List<Lock>> before = overtakings();

      new DeadlockDetector(requests.get(checker), Map.of(), 0).resolve();

      Set<List<Lock>> swapped = overtakings();
      swapped.removeAll(before);
      for (List<Lock> pair : swapped) {
        assertThat(model.leads(pair.get(1).owner(), pair.get(0).owner(), model::blockers))
            .as("%s was on a cycle", pair)
            .isTrue();
      }
      swapped.forEach(pair -> model.overtake(pair.get(0), pair.get(1)));
      model.serve();
      model.drop(lock -> deadlocked && lock.equals(checker));
      assertThat(model.leads(owner, owner, model::blockers)).as("a cycle is left").isFalse();
      seen.add(deadlocked ? "victim" : swapped.isEmpty() ? "long wait" : "reordering");
    }

    private Set<List<Lock>> overtakings() {
      Set<List<Lock>> pairs = new HashSet<>();
      for (Lock later : model.waiting) {
        for (Lock earlier : model.waiting) {
          if (requests.get(later).overtakes.contains(requests.get(earlier))) {
            pairs.add(List.of(later, earlier));
          }
        }
      }
      return pairs;
    }

    void compare() {
      Map<LockEntry, Set<Integer>> expected = new HashMap<>();
      model.held.forEach(lock -> expected.put(grantOf(lock), Set.of()));
      model.waiting.forEach(lock -> expected.put(requests.get(lock), model.blockers(lock)));
      Map<LockEntry, Set<Integer>> actual = new HashMap<>();
      for (LockManager.Entry entry : locks.snapshot()) {
        actual.put(
            entry.entry(),
            entry.blockers().stream()
                .map(blocker -> owners.indexOf((TestOwner) blocker.owner()))
                .collect(Collectors.toSet()));
      }
      assertThat(actual).isEqualTo(expected);
      assertThat(locks.hasApplicationLocks())
          .isEqualTo(model.held.stream().anyMatch(lock -> lock.claim().kind() == Kind.APPLICATION));
      if (random.nextBoolean()) {
        tables.forEach(Run::reopenBypass);
      }
    }

    /** Looking at a table has closed it. */
    private static void reopenBypass(TableLocks table) {
      table.enter();
      table.bypass.step(table.queue.isEmpty());
      table.latch.unlock();
    }
  }
}
