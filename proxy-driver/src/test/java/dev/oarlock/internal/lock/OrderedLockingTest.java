package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.TableMode.READ;
import static dev.oarlock.internal.lock.TableMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Threads that lock in one order can wait long, but are never deadlocked. */
class OrderedLockingTest {
  private static final int ACQUISITIONS = Integer.getInteger("lock.acquisitions", 1_000_000);
  private static final int THREADS = 8;
  private static final int TABLES = 3;
  private static final int RECORDS = 16;

  private final LockManager locks = new LockManager();
  private final List<TableLocks> tables =
      IntStream.range(0, TABLES).mapToObj(id -> locks.table(id, "t" + id)).toList();

  /** Guarded by nothing but the locks under test. */
  private final long[][] counters = new long[TABLES][RECORDS];

  private final LongAdder increments = new LongAdder();
  private final LongAdder searches = new LongAdder();

  @Test
  @Timeout(value = 10, unit = TimeUnit.MINUTES)
  void aMillionAcquisitionsSeeNoDeadlockAndLoseNoUpdate() throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try {
      CompletionService<Void> ended = new ExecutorCompletionService<>(threads);
      for (int seed = 0; seed < THREADS; seed++) {
        SplittableRandom random = new SplittableRandom(seed);
        ended.submit(() -> work(random));
      }
      for (int thread = 0; thread < THREADS; thread++) {
        ended.take().get();
      }
    } finally {
      threads.shutdownNow();
    }

    assertThat(Arrays.stream(counters).flatMapToLong(Arrays::stream).sum())
        .isEqualTo(increments.sum());
    assertThat(searches.sum()).as("waits").isPositive();
    assertThat(locks.snapshot()).isEmpty();
  }

  private Void work(SplittableRandom random) throws LockRefusedException {
    TestOwner owner = new TestOwner(Thread.currentThread().getName());
    for (int acquired = 0; acquired < ACQUISITIONS / THREADS; ) {
      List<Grant> held = new ArrayList<>();
      for (int table = 0; table < TABLES; table++) {
        if (random.nextInt(200) == 0) {
          held.add(acquire(owner, table, lockFile(random.nextBoolean() ? READ : WRITE)));
          continue;
        }
        for (int n = random.nextInt(RECORDS); n < RECORDS; n += 1 + random.nextInt(2 * RECORDS)) {
          boolean writes = random.nextBoolean();
          held.add(acquire(owner, table, writes ? write(n) : read(n)));
          if (writes) {
            counters[table][n]++;
            increments.increment();
          }
        }
      }
      acquired += held.size();
      held.forEach(Grant::release);
    }
    return null;
  }

  /** Searches at the start of every wait, since few last until the waiter's own first look. */
  private Grant acquire(TestOwner owner, int table, Claim claim) throws LockRefusedException {
    Request request = tables.get(table).ask(owner, claim, false);
    Waiter waiter = new Waiter(request, owner.optionsOf(WaitOptions.FOREVER));
    if (request.isPending()) {
      waiter.checkForDeadlock(Map.of(), 0);
      searches.increment();
    }
    return waiter.await();
  }
}
