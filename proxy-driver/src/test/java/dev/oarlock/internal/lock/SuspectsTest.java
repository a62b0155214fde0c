package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.Claims.writing;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim.Scope;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Deadlocks through a request that waits for several owners, of whom maybe only one counts. */
class SuspectsTest extends Stage {
  @BeforeEach
  void writeWithoutKeys() {
    List.of(a, b, c).forEach(owner -> owner.takes(stock, writing(Scope.UNLISTED_RECORDS)));
    a.takes(customer, write(1));
    a.takes(customer, write(2));
  }

  @Test
  void aCycleThroughOneSuspectIsNoDeadlock() {
    Request guessing = waitsBehind(a, 1, true, b, c);
    Request bystander = b.queues(customer, write(1));

    assertThat(isVictim(bystander)).isFalse();
    assertThat(isVictim(guessing)).isFalse();
  }

  @Test
  void itIsIfTheRequestHasToWaitForAllOfThem() {
    waitsBehind(a, 1, false, b, c);

    assertThat(isVictim(b.queues(customer, write(1)))).isTrue();
  }

  @Test
  void itIsOnceEverySuspectIsInIt() {
    waitsBehind(a, 1, true, b, c);
    c.queues(customer, write(2));
    Request closing = b.queues(customer, write(1));

    assertThat(isVictim(closing)).isTrue();
    assertThat(closing.refusal.cycle())
        .extracting(LockRefusedException.Step::waiter)
        .containsExactly(b, a);
  }

  @Test
  void soItIsIfAllSuspectEachOther() {
    waitsBehind(b, 2, true, a, c);
    waitsBehind(c, 3, true, a, b);

    assertThat(isVictim(waitsBehind(a, 1, true, b, c))).isTrue();
  }

  @Test
  void aSuspectThatWaitsForSomebodyElseIsNotInIt() {
    d.takes(customer, write(3));
    waitsBehind(a, 1, true, b, c);
    c.queues(customer, write(3));

    assertThat(isVictim(b.queues(customer, write(1)))).isFalse();
  }

  private Request waitsBehind(
      TestOwner waiter, int record, boolean isGuess, TestOwner... suspects) {
    Grant tentative = stock.ask(waiter, write(record), false).grant;
    List<Grant> grants =
        Stream.of(suspects).flatMap(suspect -> stock.grantsOf(suspect).stream()).toList();
    return stock.requeue(tentative, new RowProbe.Finding(grants, isGuess), false);
  }

  private static boolean isVictim(Request request) {
    new DeadlockDetector(request, Map.of(), 0).resolve();
    return request.refusal != null;
  }
}
