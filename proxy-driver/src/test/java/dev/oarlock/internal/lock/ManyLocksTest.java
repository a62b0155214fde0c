package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.select;
import static dev.oarlock.internal.lock.Claims.write;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A table with more record locks than its index began with. */
class ManyLocksTest extends Stage {
  private static final int MANY = 30_000;

  @Test
  void theIndexGrowsAndShrinksAndLosesNothing() {
    List<Grant> held = take(a, 0, MANY);
    assertThat(capacity()).isEqualTo(32_768);

    held.subList(100, MANY).forEach(Grant::release);

    assertThat(IntStream.range(0, MANY).filter(record -> !b.canTake(stock, write(record))))
        .isEqualTo(IntStream.range(0, 100).boxed().toList());
    assertThat(capacity()).isEqualTo(16_384);
  }

  @Test
  void keysThatAreFarApartSpreadOverIt() {
    for (int stride : List.of(1, 128, 1000, 65_536)) {
      List<Grant> held =
          IntStream.range(0, 5000).mapToObj(n -> a.takes(stock, write(n * stride))).toList();

      assertThat(held.stream().mapToInt(ManyLocksTest::chainFrom).average().orElseThrow())
          .isLessThan(1.5);
      held.forEach(Grant::release);
    }
  }

  @Test
  void itGrowsWhenOwnersMeetInIt() {
    take(a, 0, 90);
    assertThat(capacity()).isEqualTo(128);

    IntStream.range(1000, 1100).forEach(record -> b.takes(stock, write(record)).release());

    assertThat(capacity()).isGreaterThan(128);
  }

  @Test
  void aSnapshotHasEachOnce() {
    Set<LockEntry> expected = new HashSet<>(take(a, 0, MANY));
    expected.add(b.takes(stock, select()));
    expected.add(c.queues(stock, lockFile(TableMode.READ)));

    List<LockEntry> listed = locks.snapshot().stream().map(LockManager.Entry::entry).toList();

    assertThat(listed.size()).isEqualTo(expected.size());
    assertThat(expected.equals(new HashSet<>(listed))).isTrue();
  }

  @Test
  void aSnapshotLetsGoOfTheTableOnItsWay() {
    take(a, 0, MANY);
    List<LockManager.Entry> listed = new ArrayList<>();

    locks.snapshot(
        entry -> {
          assertThat(stock.latch.isLocked()).isFalse();
          if (listed.isEmpty()) {
            locks.evict(a);
          }
          listed.add(entry);
        });

    assertThat(listed.size()).isBetween(1024, 2048);
  }

  @Test
  void theIndexKeepsUpWhileTheLatchBypassIsClosed() {
    a.takes(stock, lockFile(TableMode.WRITE));
    List<Grant> held = take(a, 0, MANY);
    assertThat(capacity()).isEqualTo(32_768);

    held.forEach(Grant::release);

    assertThat(capacity()).isEqualTo(16_384);
  }

  @Test
  void slicesMissNothingWhenTheIndexIsResizedBetweenThem() {
    List<Grant> staying = take(a, 0, 2000);
    RecordIndex index = stock.grants.index();
    Set<Grant> seen = new HashSet<>();

    long position = index.slice(0, seen::add);
    List<Grant> passing = take(b, 2000, MANY);
    position = index.slice(position, seen::add);
    passing.forEach(Grant::release);
    assertThat(capacity()).isEqualTo(16_384);
    while (position < RecordIndex.END) {
      position = index.slice(position, seen::add);
    }

    assertThat(seen.containsAll(staying)).isTrue();
  }

  private List<Grant> take(TestOwner owner, int from, int to) {
    List<Grant> held = new ArrayList<>();
    IntStream.range(from, to).forEach(record -> held.add(owner.takes(stock, write(record))));
    return held;
  }

  private int capacity() {
    stock.enter();
    stock.latch.unlock();
    return stock.grants.index().capacity();
  }

  private static int chainFrom(Grant grant) {
    RecordGrant next = ((RecordGrant) grant).nextInSlot;
    return next == null ? 1 : 1 + chainFrom(next);
  }
}
