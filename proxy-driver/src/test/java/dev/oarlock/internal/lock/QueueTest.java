package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.select;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.TableMode.READ;
import static dev.oarlock.internal.lock.TableMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.lang.management.ManagementFactory;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class QueueTest extends Stage {
  @Test
  void waitersAreServedInOrder() {
    Grant held = a.takes(stock, write(1));
    Wait first = b.asks(stock, write(1)).blocksOn(a);
    Wait second = c.asks(stock, write(1)).blocksOn(a, b);

    held.release();
    second.blocksOn(b);
    first.isGranted().release();
    second.isGranted();
  }

  @Test
  void readersAreServedTogetherUpToTheNextWriter() {
    Grant held = d.takes(stock, write(1));
    Request first = a.queues(stock, read(1));
    Request second = b.queues(stock, read(1));
    Request writer = c.queues(stock, write(1));
    Request late = new TestOwner("late").queues(stock, read(1));

    held.release();

    assertThat(first.grant).isNotNull();
    assertThat(second.grant).isNotNull();
    assertThat(blockersOf(writer)).containsExactlyInAnyOrder(a, b);
    assertThat(blockersOf(late)).containsExactly(c);
  }

  @Test
  void aQueueForOneRecordHoldsUpNoOther() {
    a.takes(stock, write(1));
    b.queues(stock, write(1));

    assertThat(c.canTake(stock, write(2))).isTrue();
    assertThat(c.canTake(stock, select())).isTrue();
  }

  @Test
  void aWaitingTableLockHoldsBackNewcomersThatConflict() {
    a.takes(stock, write(1));
    Request table = b.queues(stock, lockFile(READ));

    assertThat(c.isRefused(stock, write(2))).isSameAs(table);
    assertThat(c.isRefused(stock, update(2))).isSameAs(table);
    assertThat(stock.ask(c, write(2), true).refusal).as("with no grace").isNotNull();
    assertThat(c.canTake(stock, read(2))).isTrue();
  }

  @Test
  void butNotThoseThatItIsWaitingFor() {
    a.takes(stock, write(1));
    c.takes(stock, read(2));
    b.queues(stock, lockFile(READ));

    assertThat(a.canTake(stock, write(3))).isTrue();
    assertThat(c.canTake(stock, write(3))).as("a holder that is not in its way").isFalse();
  }

  @Test
  void thoseHeldBackGoOnWhenTheTableLockGivesUp() {
    a.takes(stock, write(1));
    Wait table = b.asks(stock, lockFile(WRITE)).blocksOn(a);
    Wait newcomer = c.asks(stock, write(2)).blocksOn(b);

    table.cancellation.cancel();

    newcomer.isGranted();
  }

  @Test
  void aRecordPromotionGoesAheadOfTheQueue() {
    a.takes(stock, read(1));
    Grant shared = b.takes(stock, read(1));
    Request writer = c.queues(stock, write(1));
    Wait promotion = a.asks(stock, write(1)).blocksOn(b);

    shared.release();

    promotion.isGranted();
    assertThat(blockersOf(writer)).containsExactly(a);
  }

  @Test
  void aTablePromotionGoesAheadOfTheQueue() {
    a.takes(stock, read(1));
    Grant writing = b.takes(stock, write(2));
    Request reader = c.queues(stock, lockFile(READ));
    Wait promotion = a.asks(stock, lockFile(WRITE)).blocksOn(b);

    writing.release();

    promotion.isGranted();
    assertThat(blockersOf(reader)).containsExactly(a);
  }

  @Test
  void aRecordPromotionGoesAheadOfAWaitingTableLock() {
    a.takes(stock, read(1));
    b.takes(stock, write(2));
    Request table = c.queues(stock, lockFile(READ));

    a.asks(stock, write(1)).isGranted();

    assertThat(blockersOf(table)).containsExactlyInAnyOrder(a, b);
  }

  @Test
  void promotionsKeepTheirOrderAmongThemselves() {
    a.takes(stock, read(1));
    b.takes(stock, read(2));
    c.takes(stock, read(2));
    c.takes(stock, write(3));
    Request first = a.queues(stock, lockFile(READ));
    Request second = b.queues(stock, write(2));

    locks.evict(c);

    assertThat(first.grant).isNotNull();
    assertThat(blockersOf(second)).containsExactly(a);
  }

  @Test
  void aPlainReadIsNoFootholdForAPromotion() {
    a.takes(stock, select());
    b.takes(stock, read(1));
    c.queues(stock, lockFile(WRITE));

    assertThat(a.canTake(stock, lockFile(READ))).isFalse();
  }

  @Test
  void aRequestThatMayNotWaitNamesAHolderAndLeavesNothing() {
    Grant held = a.takes(stock, write(1));
    b.queues(stock, write(1));

    LockRefusedException refusal = c.asksWithoutWaiting(stock, read(1)).endsIn(Reason.BUSY);

    assertThat(refusal.blocker()).isSameAs(held);
    assertThat(refusal.request().claim()).isEqualTo(read(1));
    assertThat(refusal.cycle()).isEmpty();
    assertThat(entriesOf(c)).isEmpty();
  }

  /** A lock manager once woke every waiter in a stripe. */
  @Test
  void aReleaseWakesOnlyThoseThatItGrants() {
    AtomicInteger looks = new AtomicInteger();
    a.takes(stock, write(1));
    Grant other = a.takes(stock, write(2));
    b.watchedBy(
        waiter -> {
          looks.incrementAndGet();
          return WaitOptions.FOREVER;
        });
    Thread bystander = b.asks(stock, write(1)).blocksOn(a).thread;
    Wait.until(() -> looks.get() == 1 && bystander.getState() == Thread.State.TIMED_WAITING);
    long parkedBefore = timesParked(bystander);

    for (int round = 0; round < 50; round++) {
      Wait next = c.asks(stock, write(2)).blocksOn(a);
      other.release();
      next.isGranted().release();
      other = a.takes(stock, write(2));
    }

    // A park may end for no reason, though hardly ever.
    assertThat(timesParked(bystander) - parkedBefore).isLessThan(3);
  }

  private static long timesParked(Thread thread) {
    return ManagementFactory.getThreadMXBean().getThreadInfo(thread.getId()).getWaitedCount();
  }
}
