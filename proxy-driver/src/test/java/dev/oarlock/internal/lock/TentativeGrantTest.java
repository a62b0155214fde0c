package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockTable;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.updateOrFail;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static dev.oarlock.internal.lock.TableMode.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Grants to which the server has yet to agree. */
class TentativeGrantTest extends Stage {
  private static final Claim UNLISTED = writing(Scope.UNLISTED_RECORDS);

  @Test
  void aRecordThatNoSuspectHoldsIsGranted() {
    Grant unlisted = a.takes(stock, UNLISTED);
    b.takes(stock, UNLISTED);
    List<Grant> asked = new CopyOnWriteArrayList<>();
    b.probing(
        (table, claim, suspects) -> {
          asked.addAll(suspects);
          return List.of();
        });

    assertThat(b.canTake(stock, write(1))).as("without a probe").isFalse();
    b.asks(stock, write(1)).isGranted();

    assertThat(asked).containsExactly(unlisted);
    assertThat(stock.holdsForWriting(b, Key.of(1))).isTrue();
  }

  @Test
  void noProbeIsMadeWhereNoneIsNeeded() {
    b.takes(stock, update(1));
    b.takes(stock, read(2));
    a.takes(stock, UNLISTED);
    a.takes(customer, Claim.onRecords(Kind.MIRRORED, Scope.UNLISTED_RECORDS, RecordMode.READ));

    assertThat(b.canTake(stock, update(3))).as("a mirrored write").isTrue();
    assertThat(b.canTake(stock, write(1))).as("a record that it has written").isTrue();
    assertThat(b.canTake(stock, read(2))).as("a lock that it has").isTrue();
    assertThat(b.canTake(customer, read(1))).as("two readers").isTrue();
    assertThat(b.canTake(stock, write(2))).as("a promotion").isFalse();
    assertThat(b.canTake(stock, updateOrFail(3))).as("a strict write").isFalse();
  }

  @Test
  void aRequestWaitsForTheRealHolderAndThenAsksAgain() {
    Grant real = a.takes(stock, UNLISTED);
    c.takes(stock, UNLISTED);
    AtomicInteger probes = new AtomicInteger();
    b.probing(
        (table, claim, suspects) -> {
          probes.incrementAndGet();
          return suspects.stream().filter(suspect -> suspect.owner() == a).toList();
        });
    Wait wait = b.asks(stock, write(1)).blocksOn(a);

    assertThat(a.canTake(stock, update(1))).as("the holder itself").isTrue();
    real.release();

    wait.isGranted();
    assertThat(probes).hasValue(2);
    assertThat(entriesOf(b)).hasSize(1);
  }

  @Test
  void aRequestThatMayNotWaitIsRefusedByTheRealHolder() {
    Grant real = a.takes(stock, UNLISTED);

    assertThat(b.isRefused(stock, write(1))).isSameAs(real);
    assertThat(entriesOf(b)).isEmpty();
  }

  @Test
  void aRecordIsKeptDuringTheProbeAndItsPlaceAfterwards() {
    Grant real = a.takes(stock, UNLISTED);
    Grant tentative = stock.ask(b, write(1), false).grant;
    Request later = c.queues(stock, write(1));

    assertThat(stock.holdsForWriting(b, Key.of(1))).isFalse();
    Request again = stock.requeue(tentative, new RowProbe.Finding(List.of(real), false), false);
    real.release();

    assertThat(again.grant).isNotNull();
    assertThat(blockersOf(later)).containsExactly(b);
  }

  @Test
  void nobodyIsRefusedOnAccountOfAProbeUntilItIsOver() {
    Grant unlisted = a.takes(stock, UNLISTED);
    Grant tentative = stock.ask(b, write(1), false).grant;
    Request impatient = stock.ask(c, update(1), true);
    assertThat(impatient.isPending()).isTrue();

    stock.clear(tentative, List.of(unlisted));

    assertThat(impatient.refusal.reason()).isEqualTo(Reason.BUSY);
  }

  @Test
  void aHolderThatLeavesDuringTheProbeIsNotWaitedFor() {
    Grant real = a.takes(stock, UNLISTED);
    b.probing(
        (table, claim, suspects) -> {
          real.release();
          return suspects;
        });

    b.asks(stock, write(1)).isGranted();
  }

  @Test
  void aProbeThatThrowsLeavesNothing() {
    a.takes(stock, UNLISTED);
    RuntimeException failure = new IllegalStateException();
    b.probing(
        (table, claim, suspects) -> {
          throw failure;
        });

    assertThat(b.asks(stock, write(1)).outcome()).isSameAs(failure);
    assertThat(entriesOf(b)).isEmpty();
  }

  @Test
  void aSuspendedTableLockLetsThroughThoseThatTheServerMayBeWaitingFor() {
    Grant table = a.takes(stock, lockTable(WRITE));
    b.begin("in a transaction", true);
    c.begin("in none", false);
    Request through = b.queues(stock, write(1));

    table.suspend();

    assertThat(through.grant).isNotNull();
    assertThat(c.canTake(stock, write(2))).isFalse();
    Wait confirmation =
        a.calls(
                options -> {
                  table.confirm(options);
                  return table;
                })
            .blocksOn(b);
    through.grant.release();
    confirmation.isGranted();
    assertThat(b.canTake(stock, write(1))).isFalse();
    assertThat(entriesOf(a)).containsExactly(table);
  }
}
