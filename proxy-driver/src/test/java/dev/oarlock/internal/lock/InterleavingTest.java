package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;

import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.util.Map;
import java.util.function.Consumer;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * Races that random scenarios seldom set up, under Lincheck's model checker. {@code -Dlock.depth=N}
 * turns them on, each with N hundred interleavings.
 */
@Tag("lincheck")
@EnabledIfSystemProperty(named = "lock.depth", matches = ".+", disabledReason = "It takes a minute")
class InterleavingTest {
  private static final int INTERLEAVINGS = 100 * Integer.getInteger("lock.depth", 1);

  @Test
  void twoWhoSearchAtOnceMakeOneVictim() {
    explore(
        w -> {
          w.stock.tryAcquire(w.a, write(1));
          w.customer.tryAcquire(w.b, write(1));
          Request[] requests = new Request[2];
          together(
              () -> requests[0] = search(w.customer.ask(w.a, write(1), false)),
              () -> requests[1] = search(w.stock.ask(w.b, write(1), false)));
          require(requests[0].isPending() != requests[1].isPending());
        });
  }

  @Test
  void aSearchInventsNoCycleWhileOthersMove() {
    explore(
        w -> {
          Grant first = w.stock.tryAcquire(w.b, read(1));
          w.stock.tryAcquire(w.c, read(1));
          w.customer.tryAcquire(w.a, write(1));
          Request request = w.stock.ask(w.a, write(1), false);
          together(
              () -> search(request),
              () -> {
                first.release();
                w.customer.ask(w.b, write(1), false);
              });
          require(request.isPending());
        });
  }

  @Test
  void aCancellationThatRacesTheGrantLeavesTheLockOrNothing() {
    explore(
        w -> {
          Grant held = w.stock.tryAcquire(w.a, write(1));
          WaitOptions options = w.b.optionsOf(WaitOptions.FOREVER);
          together(
              () -> {
                try {
                  w.stock.acquire(w.b, write(1), options).release();
                } catch (LockRefusedException refusal) {
                  require(refusal.reason() == Reason.CANCELLED);
                }
              },
              () -> {
                options.cancellation().cancel();
                held.release();
              });
          require(w.locks.snapshot().isEmpty());
        });
  }

  @Test
  void aNewTableDoesNotSlipPastAClaimOnEveryTable() {
    explore(
        w -> {
          Held[] held = new Held[2];
          together(
              () -> held[0] = w.tryEverywhere(),
              () -> held[1] = w.locks.table(3, "new").tryAcquire(w.b, write(1)));
          require((held[0] == null) != (held[1] == null));
        });
  }

  @Test
  void anOwnerKeepsNothingThatItTakesWhileItIsEvicted() {
    explore(
        w -> {
          Held[] held = new Held[2];
          together(
              () -> {
                held[0] = w.tryEverywhere();
                held[1] = w.locks.table(3, "new").tryAcquire(w.a, write(1));
              },
              () -> w.locks.evict(w.a));
          TableLocks later = w.locks.table(4, "later");
          require(w.locks.snapshot().isEmpty() && later.grantsOf(w.a).isEmpty());
          require(held[0] != null && held[1] != null);
        });
  }

  @Test
  void aRecordIsEitherAvoidedByAStatementOrNotLocked() {
    explore(
        w -> {
          Grant[] held = new Grant[2];
          together(
              () -> held[0] = w.stock.tryAcquire(w.a, writing(Scope.UNLOCKED_RECORDS)),
              () -> held[1] = w.stock.tryAcquire(w.b, write(1)));
          require(held[0].avoided().contains(Key.of(1)) == (held[1] != null));
        });
  }

  @Test
  void theLatchBypassGivesARecordToOne() {
    explore(
        w -> {
          w.stock.tryAcquire(w.a, write(1)).release();
          w.stock.tryAcquire(w.b, write(1)).release();
          Grant[] held = new Grant[2];
          together(
              () -> held[0] = w.stock.tryAcquire(w.a, write(1)),
              () -> held[1] = w.stock.tryAcquire(w.b, write(1)));
          require((held[0] == null) != (held[1] == null));
        });
  }

  @Test
  void aTableLockDoesNotSlipPastTheLatchBypass() {
    explore(
        w -> {
          w.stock.tryAcquire(w.a, write(1)).release();
          Grant[] held = new Grant[2];
          together(
              () -> held[0] = w.stock.tryAcquire(w.a, write(1)),
              () -> held[1] = w.stock.tryAcquire(w.b, Claims.lockFile(TableMode.READ)));
          require((held[0] == null) != (held[1] == null));
        });
  }

  @Test
  void grantsLeaveAndJoinOneChainAtOnce() {
    explore(
        w -> {
          Grant last = w.stock.tryAcquire(w.a, read(1));
          Grant first = w.stock.tryAcquire(w.b, read(1));
          together(
              last::release,
              () -> {
                first.release();
                w.stock.tryAcquire(w.b, read(1));
              });
          require(w.stock.grantsAround(Key.of(1)).equals(w.stock.grantsOf(w.b)));
        });
  }

  private static final class World {
    final LockManager locks = new LockManager(null, 0);
    final TableLocks stock = locks.table(1, "stock");
    final TableLocks customer = locks.table(2, "customer");
    final TestOwner a = new TestOwner("a");
    final TestOwner b = new TestOwner("b");
    final TestOwner c = new TestOwner("c");

    Held tryEverywhere() {
      try {
        return locks.acquireEverywhere(a, writing(Scope.ANY_RECORD), a.optionsOf(0));
      } catch (LockRefusedException busy) {
        return null;
      }
    }
  }

  private static void explore(Consumer<World> scenario) {
    Lincheck.runConcurrentTest(INTERLEAVINGS, () -> scenario.accept(new World()));
  }

  private static Request search(Request request) {
    new DeadlockDetector(request, Map.of(), 0).resolve();
    return request;
  }

  private static void together(Runnable one, Runnable other) {
    boolean[] finished = new boolean[1];
    Thread thread =
        new Thread(
            () -> {
              other.run();
              finished[0] = true;
            });
    thread.start();
    one.run();
    try {
      thread.join();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
    require(finished[0]);
  }

  /** Lincheck would trace all the insides of an assertion library. */
  private static void require(boolean condition) {
    if (!condition) {
      throw new AssertionError();
    }
  }
}
