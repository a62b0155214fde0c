package dev.oarlock.compat.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Beside a record lock, a write with no key runs in a savepoint of Oarlock's. That must not show.
 */
@Isolated("it takes a quarter of the server's lock table")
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
  void alsoAfterManyWrites() {
    for (int i = 0; i < 70; i++) {
      a.runs("UPDATE customer SET credit = 0 WHERE name = 'Bob'");
    }
    a.runs(UNKEYED);
    Step update = b.tries("UPDATE customer SET credit = 5 WHERE id = 1").blocksInPostgres();
    a.runs("ROLLBACK TO trial");
    update.changes(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT 1 / 0",
        "UPDATE customer SET credit = 1 / (credit - credit) WHERE name = 'Cy'"
      })
  void anErrorFreesAllRowsSinceTheApplicationsSavepoint(String failing) {
    a.runs("UPDATE customer SET credit = 0 WHERE id = 2");
    a.runs(UNKEYED);
    Step update = b.tries("UPDATE customer SET credit = 5 WHERE id < 3").blocksInPostgres();

    a.tries(failing).fails("22012");

    update.changes(2);
    b.tries("SELECT FROM customer WHERE id = 3 FOR UPDATE NOWAIT").isRefused();
    a.tries("SELECT 1").fails("25P02");
    a.runs("ROLLBACK TO trial");
    a.commits();
    assertThat(credits()).containsExactly(5, 5, 0);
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

  @ParameterizedTest
  @ValueSource(ints = {30, Integer.MAX_VALUE})
  void manyStatementsDoNotFillTheServersLockTable(int writesPerSavepoint) {
    int quarter =
        Integer.parseInt(
            committed(
                    "SELECT current_setting('max_locks_per_transaction')::int * current_setting('max_connections')::int / 4")
                .get(0));
    // This leaves room for under 100, since thousands of nested savepoints are slow in the server.
    b.runs(
        "SELECT count(pg_advisory_lock(7, i)) FROM generate_series(1, " + (quarter - 100) + ") i");
    for (int i = 1; i <= 300; i++) {
      a.runs(UNKEYED);
      if (i % writesPerSavepoint == 0) {
        a.runs("SAVEPOINT item");
      }
    }

    String held =
        committed(
                "SELECT count(*) FROM pg_locks WHERE locktype = 'transactionid' AND pid = "
                    + a.process())
            .get(0);
    assertThat(Integer.parseInt(held)).isBetween(32, 140 + 300 / writesPerSavepoint);
    a.commits();
    assertThat(credits()).containsExactly(310, 20, 0);
  }
}
