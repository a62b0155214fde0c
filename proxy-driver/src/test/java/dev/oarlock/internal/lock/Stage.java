package dev.oarlock.internal.lock;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AfterEach;

/**
 * A lock manager with two tables and four owners, whose latch bypasses open whenever they may. No
 * test may leave a waiter with no blocker.
 */
abstract class Stage {
  final LockManager locks = new LockManager(null, 0);
  final TableLocks stock = locks.table(1, "stock");
  final TableLocks customer = locks.table(2, "customer");
  final TestOwner a = new TestOwner("a");
  final TestOwner b = new TestOwner("b");
  final TestOwner c = new TestOwner("c");
  final TestOwner d = new TestOwner("d");

  /** The owner's grants and requests. */
  List<LockEntry> entriesOf(LockOwner owner) {
    return locks.snapshot().stream()
        .map(LockManager.Entry::entry)
        .filter(lock -> lock.owner() == owner)
        .toList();
  }

  static List<LockOwner> blockersOf(Request request) {
    return request.table.blockersOf(request).stream().map(LockEntry::owner).distinct().toList();
  }

  @AfterEach
  void nobodyWaitsForNothing() {
    for (LockManager.Entry entry : locks.snapshot()) {
      assertThat(entry.blockers().isEmpty()).isEqualTo(!entry.entry().isWaiting());
      if (entry.entry() instanceof Request request) {
        request.table.refuse(request, LockRefusedException.Reason.CANCELLED);
      }
    }
  }
}
