package dev.oarlock.compat.exec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Strings that control their own transaction wait only for the records that they would change. */
class ScriptTest extends Scenario {
  @BeforeEach
  void lockARecord() {
    a.runs("LOCK RECORD customer (1)");
  }

  @Test
  void oneThatBeginsAndCommits() {
    b.runs("BEGIN; UPDATE customer SET credit = 0 WHERE city = 'Rome'; COMMIT");
    Step script =
        b.tries(
                "BEGIN; UPDATE customer SET credit = credit + 1 WHERE id = 3; UPDATE customer SET credit = 5 WHERE city = 'Oslo'; COMMIT")
            .blocksInOarlock();

    a.runs("UNLOCK ALL");

    script.succeeds();
    assertThat(credits()).containsExactly(5, 5, 1);
  }

  @Test
  void oneThatCommitsEarlierWork() {
    b.runs("BEGIN; UPDATE customer SET credit = 7 WHERE id = 2");
    Step script =
        b.tries("UPDATE customer SET credit = 0 WHERE name = 'Ann'; COMMIT").blocksInOarlock();

    a.runs("UNLOCK ALL");

    script.succeeds();
    assertThat(credits()).containsExactly(0, 7, 30);
  }

  @Test
  void oneThatGoesOnAfterACommitCannotBeUndoneAndSoWaitsForAnyRecord() {
    Step script =
        b.tries(
                "BEGIN; UPDATE customer SET credit = credit + 1 WHERE id = 2; COMMIT; UPDATE customer SET credit = 0 WHERE name = 'Cy'")
            .blocksInOarlock();

    a.runs("UNLOCK ALL");

    script.succeeds();
    assertThat(credits()).containsExactly(10, 21, 0);
  }

  @Test
  void aCursorByKeyHoldsJustItsRecordFromTheStart() {
    b.begins().runs("DECLARE k CURSOR FOR SELECT id FROM customer WHERE id = 2 FOR UPDATE");

    a.tries("LOCK RECORD customer (2) NOWAIT").isRefused();
    a.runs("LOCK RECORD customer (3) NOWAIT");
    b.runs("FETCH k").returns("2");
  }
}
