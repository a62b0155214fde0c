package dev.oarlock.compat.store;

import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The order in which waiters are served. */
class QueueTest extends Scenario {
  @Test
  @OnlyIn(
      mode = Coordination.POSTGRES,
      because = "the lock manager lets the follower go ahead instead")
  void whomATableLockAwaitsIsNotHeldBackByThoseBehindIt() {
    Client d = client("d");
    d.runs("LOCK RECORD customer (2)");
    a.runs("LOCK RECORD customer (1)");
    Step file = b.tries("LOCK FILE customer").blocksInOarlock();
    Step follower = c.tries("LOCK RECORD customer (3)").blocksInOarlock();

    for (Client holder : List.of(a, d)) {
      holder.runs("LOCK RECORD customer (3)");
      holder.runs("UNLOCK RECORD customer (3)");
    }

    a.runs("UNLOCK ALL");
    d.runs("UNLOCK ALL");
    file.succeeds();
    b.runs("UNLOCK ALL");
    follower.succeeds();
  }

  @Test
  void whoeverHasARowAlreadyDoesNotQueueForItAgain() {
    String share = "SELECT FROM customer WHERE id = 1 FOR SHARE";
    c.begins().runs(share);
    a.begins().runs(share);
    Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

    a.runs(share);
    c.runs(share);

    a.commits();
    c.commits();
    lock.succeeds();
  }

  @Test
  void waitersAreServedAsTheyCame() {
    a.runs("LOCK RECORD customer (1)");
    Step first = b.tries("LOCK RECORD customer (1)").blocksInOarlock();
    Step second = c.tries("DELETE FROM customer WHERE id = 1").blocksInOarlock();
    Step third = client("d").tries("LOCK RECORD customer (1)").blocksInOarlock();

    a.runs("UNLOCK ALL");
    first.succeeds();
    second.blocksInOarlock();
    third.blocksInOarlock();

    b.runs("UNLOCK ALL");
    second.changes(1);
    third.succeeds();
  }

  @Test
  void aReaderDoesNotOvertakeAWaitingWriter() {
    a.runs("LOCK RECORD customer (1) FOR READ");
    Step writer = b.tries("LOCK RECORD customer (1) FOR WRITE").blocksInOarlock();
    Step reader = c.tries("LOCK RECORD customer (1) FOR READ").blocksInOarlock();

    a.runs("UNLOCK ALL");
    writer.succeeds();
    reader.blocksInOarlock();

    b.runs("UNLOCK ALL");
    reader.succeeds();
  }

  @Test
  void waitingReadersAreLetInTogether() {
    a.runs("LOCK RECORD customer (1)");
    Step first = b.tries("LOCK RECORD customer (1) FOR READ").blocksInOarlock();
    Step second = c.tries("LOCK RECORD customer (1) FOR READ").blocksInOarlock();

    a.runs("UNLOCK ALL");

    first.succeeds();
    second.succeeds();
  }

  @Test
  void aPromotionGoesAheadOfTheQueue() {
    a.runs("LOCK RECORD customer (1) FOR READ");
    b.runs("LOCK RECORD customer (1) FOR READ");
    Step newcomer = c.tries("LOCK RECORD customer (1)").blocksInOarlock();
    Step promotion = a.tries("LOCK RECORD customer (1)").blocksInOarlock();

    b.runs("UNLOCK ALL");
    promotion.succeeds();
    newcomer.blocksInOarlock();

    a.runs("UNLOCK ALL");
    newcomer.succeeds();
  }

  @Test
  void aWaitingTableLockHoldsBackOnlyLaterRequestsThatConflict() {
    a.runs("LOCK RECORD customer (1)");
    Step file = b.tries("LOCK FILE customer").blocksInOarlock();

    c.runs("SELECT count(*) FROM customer").returns("3");
    c.tries("LOCK RECORD customer (2) NOWAIT").fails(TABLE_LOCKED);
    Step delete = c.tries("DELETE FROM customer WHERE id = 2").blocksInOarlock();

    a.runs("UNLOCK ALL");
    file.succeeds();
    delete.blocksInOarlock();
    b.runs("UNLOCK ALL");
    delete.changes(1);
  }

  @Test
  void aWaitingTableLockLetsThoseItWaitsForFinish() {
    a.runs("LOCK RECORD customer (1) FOR READ");
    Step file = b.tries("LOCK FILE customer").blocksInOarlock();

    a.runs("LOCK RECORD customer (2) NOWAIT");
    a.runs("DELETE FROM customer WHERE id = 3").changes(1);
    a.runs("UNLOCK ALL");

    file.succeeds();
  }

  @Test
  void thoseBehindAWaiterThatGivesUpMoveOn() {
    a.runs("LOCK RECORD customer (1) FOR READ");
    Step writer = b.tries("LOCK RECORD customer (1)").blocksInOarlock();
    Step reader = c.tries("LOCK RECORD customer (1) FOR READ").blocksInOarlock();

    b.isInterrupted();

    writer.fails("57014");
    reader.succeeds();
  }
}
