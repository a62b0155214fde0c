package dev.oarlock.compat.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Beside a record lock, a write with no key runs in a savepoint of Oarlock's. That must not show.
 */
class NestedSavepointTest extends Scenario {
  private static final String UNKEYED =
      "UPDATE customer SET credit = credit + 1 WHERE name = 'Ann'";

  @BeforeEach
  void lockAnUnrelatedRecord() {
    c.runs("LOCK RECORD customer (999)");
    a.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");
    a.runs("SAVEPOINT trial");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ROLLBACK TO trial", "SAVEPOINT later; ROLLBACK TO trial"})
  void aRollbackToTheApplicationsSavepointFreesTheWaiter(String rollback) {
    a.runs(UNKEYED).changes(1);
    a.runs("UPDATE customer SET credit = 0 WHERE name = 'Bob'").changes(1);
    Step update = b.tries("UPDATE customer SET credit = 5 WHERE id = 1").blocksInPostgres();

    a.runs(rollback);

    update.changes(1);
    a.commits();
    assertThat(credits()).containsExactly(5, 20, 0);
  }

  @Test
  void theWorkOutlastsALaterStatementThatIsUndone() {
    a.runs(UNKEYED).changes(1);
    c.runs("LOCK RECORD customer (2)");
    Step update = a.tries("UPDATE customer SET credit = 0 WHERE name = 'Bob'").blocksInOarlock();
    c.runs("UNLOCK ALL");

    update.changes(1);
    a.runs("RELEASE trial");
    a.commits();
    assertThat(credits()).containsExactly(11, 0, 0);
  }

  @Test
  void manyStatementsDoNotFillTheServersLockTable() {
    for (int i = 0; i < 150; i++) {
      a.runs(UNKEYED);
    }

    assertThat(
            committed(
                "SELECT count(*) < 70 FROM pg_locks WHERE locktype = 'transactionid' AND pid = "
                    + a.process()))
        .containsExactly("t");
    a.commits();
    assertThat(credits()).containsExactly(160, 20, 0);
  }
}
