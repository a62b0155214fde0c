package dev.oarlock.compat.store.advisory;

import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.RoundTripCounter;
import dev.oarlock.compat.harness.Step;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A statement's locks travel with it, and nothing of them is left over or missing afterwards. */
class EnvelopeTest extends AdvisoryScenario {
  private static final String CHANGE_1 = "UPDATE customer SET credit = credit + 1 WHERE id = 1";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOCK RECORD customer (1)",
        "LOCK RECORD tag ('a')",
        "LOCK FILE tag",
        CHANGE_1,
        "UPDATE tag SET n = 1"
      })
  void withNobodyInTheWayItIsOneRoundTrip(String sql) throws IOException {
    given("CREATE TABLE tag (name text PRIMARY KEY, n int); INSERT INTO tag VALUES ('a', 0)");
    b.runs("LOCK RECORD customer (2)");
    c.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");
    try (RoundTripCounter proxy = new RoundTripCounter()) {
      a.via(proxy.address());
      // Now and then a statement also checks the catalogue.
      eventually(
          () -> {
            a.runs("UNLOCK ALL");
            assertThat(proxy.during(() -> a.runs(sql))).isOne();
          });
      a.disconnects();
    }
  }

  @Test
  void aWaiterBehindOneHolderSendsNothing() throws IOException {
    a.runs("LOCK RECORD customer (1)");
    try (RoundTripCounter proxy = new RoundTripCounter()) {
      b.via(proxy.address()).begins().runs("UPDATE customer SET credit = 0 WHERE id = 2");
      Step change = b.tries(CHANGE_1).blocksInOarlock();
      eventually(
          () ->
              assertThat(committed("SELECT pg_blocking_pids(" + b.process() + ")"))
                  .containsExactly("{" + a.process() + "}"));

      assertThat(proxy.during(() -> c.tries("LOCK RECORD customer (1) WAIT 1").fails(TIMED_OUT)))
          .isZero();

      a.runs("UNLOCK ALL");
      change.changes(1);
      b.disconnects();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT FROM customer",
        CHANGE_1 + ";",
        "DELETE FROM customer WHERE name = 'Cy' -- why",
        CHANGE_1 + "; -- why"
      })
  void aFinishedStatementLeavesNothingBehind(String sql) {
    assertThat(a.runs(sql).warnings()).isEmpty();
    assertThat(advisoryLocksOf(a)).isEmpty();

    a.begins().runs(sql);
    a.commits();
    assertThat(advisoryLocksOf(a)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE customer SET credit = 1 / (id - 1) WHERE id = 1",
        "UPDATE customer SET credit = 1 / (id - 1)",
        "SELECT 1 / (id - 1) FROM customer"
      })
  void aFailedOneHoldsNobodyBackThoughItCannotUnlockYet(String sql) {
    a.begins().runs("SELECT 1");
    a.tries(sql).fails("22012");

    b.runs("OPEN FILE customer AS f EXCLUSIVE");
    b.runs("CLOSE FILE f");
    b.runs("LOCK RECORD customer (1) NOWAIT");
    a.rollsBack();
    assertThat(advisoryLocksOf(a)).isEmpty();
  }

  @Test
  void aKeyThatMatchedNoRowHoldsNothing() {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE id = 1 AND name = 'Zed'").changes(0);
    a.runs("DELETE FROM customer WHERE id = 9").changes(0);

    assertThat(b.runs("SHOW LOCKS").columns("record")).containsOnly("null");
    b.runs("LOCK RECORD customer (1) NOWAIT");
    b.runs("LOCK RECORD customer (9) NOWAIT");
  }

  @Test
  void aScriptsRowsOutlastItsSavepoint() {
    a.runs("BEGIN; " + CHANGE_1 + "; SAVEPOINT s");
    a.runs("ROLLBACK TO s");

    Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();
    a.runs("COMMIT");
    lock.succeeds();
  }

  @Test
  void andGoWithOneThatCameBeforeThem() {
    a.begins().runs("SAVEPOINT s; " + CHANGE_1);
    Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

    a.runs("ROLLBACK TO s");

    lock.succeeds();
  }

  @Test
  void aPreparedTransactionHoldsUpNobodyWhoWaitsForItsConnectionsNext() {
    String id = "'" + database.name() + "'";
    a.runs("BEGIN");
    a.runs("UPDATE customer SET credit = 0 WHERE id = 2");
    a.runs("PREPARE TRANSACTION " + id);
    a.begins().runs(CHANGE_1);
    Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

    a.commits();

    lock.succeeds();
    given("COMMIT PREPARED " + id);
  }

  @Test
  void noTwoTransactionsAreWaitedForUnderOneKey() {
    a.begins().runs(CHANGE_1);
    List<String> first =
        advisoryLocksOf(a).stream().filter(lock -> lock.startsWith("S aac0")).toList();
    a.runs("COMMIT AND CHAIN");
    a.runs(CHANGE_1);

    assertThat(first).hasSize(1);
    assertThat(advisoryLocksOf(a))
        .anyMatch(lock -> lock.startsWith("S aac0"))
        .doesNotContainAnyElementsOf(first);
  }

  @Test
  void aRollbackToASavepointWakesWhoeverWaitsForItsRows() {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE name = 'Cy'");
    for (int round = 0; round < 5; round++) {
      a.runs("SAVEPOINT s");
      a.runs("UPDATE customer SET credit = 0 WHERE name = 'Ann'");
      Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

      a.runs("ROLLBACK TO s");

      lock.succeeds();
      b.runs("UNLOCK ALL");
      a.runs("RELEASE s");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "preferQueryMode=simple",
        "preferQueryMode=extendedForPrepared",
        "prepareThreshold=-1",
        "autosave=always",
        "autosave=conservative",
        "defaultRowFetchSize=1"
      })
  void inEachOfTheDriversModesALockIsMetAndNothingIsDoneTwice(String option) {
    b.withDriverOption(option);
    for (boolean inTransaction : new boolean[] {false, true}) {
      b.runs(
          inTransaction ? "BEGIN; UPDATE customer SET credit = credit + 1 WHERE id = 2" : "SELECT");
      for (int i = 0; i < 7; i++) {
        b.runs("UPDATE customer SET credit = credit + 1 WHERE id = ? RETURNING name", 3)
            .returns("Cy");
      }
      a.runs("LOCK RECORD customer (1)");
      Step change =
          b.tries("UPDATE customer SET credit = credit + 1 WHERE id = ? RETURNING name", 1)
              .blocksInOarlock();
      a.runs("UNLOCK ALL");
      change.returns("Ann");
    }
    b.runs("COMMIT");

    assertThat(credits()).containsExactly(12, 21, 44);
    assertThat(advisoryLocksOf(b)).isEmpty();
  }

  @Test
  void aPlanThatHasGoneStaleIsPreparedAnew() {
    for (int i = 0; i < 7; i++) {
      a.runs("SELECT * FROM customer WHERE id = ?", 1);
    }
    given("ALTER TABLE customer ADD note text DEFAULT 'new'");

    a.runs("SELECT * FROM customer WHERE id = ?", 1).returns("1|Ann|Oslo|10|new");

    assertThat(advisoryLocksOf(a)).isEmpty();
  }

  @Test
  void workAfterARollbackInOneStringIsRefusedRatherThanRunUnlocked() {
    a.runs("BEGIN");
    a.tries("SELECT 1 / 0").fails("22012");

    a.tries("ROLLBACK; " + CHANGE_1).fails("25P02").mentioning("on its own");
  }

  @Test
  void aPreparedTransactionKeepsTheTablesOfItsSaves() {
    String id = "'" + database.name() + "'";
    a.with("granularity=table").runs("BEGIN");
    a.runs(CHANGE_1);
    a.runs("PREPARE TRANSACTION " + id);
    a.disconnects();

    Step other = b.tries("UPDATE customer SET credit = 0 WHERE id = 2").blocksInOarlock();
    given("COMMIT PREPARED " + id);
    other.changes(1);
  }

  @Test
  void anIdleHolderEndsItselfForAWaiterWhoMayNotEndIt() throws SQLException {
    Properties user = database.createUser();
    given("GRANT ALL ON customer TO " + user.getProperty("user"));
    a.with("idle_timeout=200ms").runs("LOCK RECORD customer (1)");

    b.as(user).runs(CHANGE_1).changes(1);

    a.tries("SELECT 1").fails("08003");
  }

  @Test
  void theKindOfCoordinationIsFixedAtConnect() {
    a.tries("SET oarlock.coordination = jvm").fails("22023").mentioning("fixed at connect");
    a.runs("SHOW oarlock.coordination").returns("postgres");
  }
}
