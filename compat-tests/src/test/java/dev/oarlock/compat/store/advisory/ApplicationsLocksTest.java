package dev.oarlock.compat.store.advisory;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The application's advisory locks and Oarlock's leave each other alone. */
class ApplicationsLocksTest extends AdvisoryScenario {
  @BeforeEach
  void lockBothKinds() {
    given(
        """
        CREATE FUNCTION reset() RETURNS void LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_unlock_all(); END';
        CREATE FUNCTION run(sql text) RETURNS void LANGUAGE plpgsql AS 'BEGIN EXECUTE sql; END'
        """);
    a.runs("LOCK RECORD customer (1)");
    a.runs("SELECT pg_advisory_lock(7)");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT pg_advisory_unlock_all()",
        "SELECT reset()",
        "DO $$BEGIN EXECUTE 'SELECT pg_advisory_unlock_all()'; END$$",
        "UPDATE customer SET credit = 0 WHERE id = 2 RETURNING pg_catalog.pg_advisory_unlock_all()"
      })
  void unlockingAllFreesOnlyTheApplications(String sql) {
    List<String> oarlocks =
        advisoryLocksOf(a).stream().filter(lock -> !lock.equals("E 7")).toList();
    Step waiter = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

    assertThat(a.runs(sql).warnings()).isEmpty();

    assertThat(advisoryLocksOf(a)).isEqualTo(oarlocks);
    waiter.blocksInOarlock();
    a.runs("UNLOCK ALL");
    waiter.succeeds();
    assertThat(advisoryLocksOf(a)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void alsoIfTheStatementThenFails(boolean inTransaction) {
    a.runs(inTransaction ? "BEGIN" : "SELECT");

    a.tries("SELECT reset(), 1 / (random() * 0)::int").fails("22012");

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    c.runs("SELECT pg_try_advisory_xact_lock(7)").returns("t");
    if (inTransaction) {
      a.tries("SELECT 1").fails("25P02");
    }
  }

  @Test
  void oarlockLeavesTheApplicationsAlone() {
    a.runs("UNLOCK ALL");

    assertThat(advisoryLocksOf(a)).containsExactly("E 7");
  }

  @Test
  void aScriptThatCouldNotKeepThemIsRefused() {
    a.tries("BEGIN; SELECT pg_advisory_unlock_all(); COMMIT")
        .fails("55000")
        .mentioning("on its own");

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", ", 1 / (random() * 0)::int"})
  void aConnectionThatLosesThemUnforeseenIsClosed(String thenFail) throws SQLException {
    a.tries("SELECT run('SELECT pg_advisory_' || 'unlock_all()')" + thenFail).error();

    assertThat(a.connection().isClosed()).isTrue();
  }

  @Test
  void discardAllFreesBothAndLockingGoesOn() {
    a.runs("DISCARD ALL");
    assertThat(advisoryLocksOf(a)).isEmpty();

    a.runs("LOCK RECORD customer (1)");
    a.runs("SELECT pg_advisory_unlock_all()");
    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }
}
