package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.write;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TaggedGrantsTest {
  private final TestOwner a = new TestOwner("a");
  private final TestOwner b = new TestOwner("b");
  private final TaggedGrants ofA = new TaggedGrants();
  private final TaggedGrants ofB = new TaggedGrants();

  @ParameterizedTest
  @ValueSource(ints = {0, LatchBypass.NEVER_OPEN})
  void itHasJustItsOwnersTaggedGrants(int bypassReopenAfter) {
    TableLocks table = new LockManager(null, bypassReopenAfter).table(1, "stock");
    Grant first = a.takes(table, read(1));
    Grant second = a.takes(table, write(2));
    Grant others = b.takes(table, read(1));
    a.takes(table, read(1));
    a.takes(table, write(3));
    ofA.add(first);
    ofA.add(second);
    ofB.add(others);

    assertThat(table.bypass.isOpen()).isEqualTo(bypassReopenAfter == 0);
    assertThat(ofA.get(Key.of(1))).isSameAs(first);
    assertThat(ofA.get(Key.of(2))).isSameAs(second);
    assertThat(ofA.get(Key.of(3))).isNull();
    assertThat(ofA.get(new Key("other", 1))).isNull();
    assertThat(ofB.get(Key.of(1))).isSameAs(others);
    assertThat(ofB.get(Key.of(2))).isNull();
    assertThat(ofA.all()).containsExactlyInAnyOrder(first, second);

    ofA.remove(second);

    assertThat(ofA.get(Key.of(2))).isNull();
    assertThat(ofA.size()).isEqualTo(1);
    assertThat(b.canTake(table, write(2))).as("it is still granted").isFalse();
  }

  @Test
  void itFindsAGrantWhileOthersComeAndGoOnTheSameRecord() {
    TableLocks table = new LockManager(null, 0).table(1, "stock");
    Grant held = a.takes(table, read(1));
    ofA.add(held);

    CompletableFuture<Void> churn =
        CompletableFuture.runAsync(
            () -> {
              for (int i = 0; i < 200_000; i++) {
                Grant earlier = table.tryAcquire(b, read(1));
                Grant later = table.tryAcquire(b, read(1));
                earlier.release();
                later.release();
              }
            });
    int misses = 0;
    do {
      misses += ofA.get(Key.of(1)) == held ? 0 : 1;
    } while (!churn.isDone());

    churn.join();
    assertThat(misses).isZero();
  }
}
