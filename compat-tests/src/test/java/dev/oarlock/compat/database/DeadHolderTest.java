package dev.oarlock.compat.database;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Cable;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A holder that is gone loses its transaction first, then its locks, and can never use them again.
 */
class DeadHolderTest extends Scenario {
  private static final String RAISE =
      "UPDATE customer SET credit = credit + 1 WHERE id = 1 RETURNING credit";

  @ParameterizedTest
  @ValueSource(strings = {"READ COMMITTED", "REPEATABLE READ"})
  void aTerminatedBackendWhoseClientSleeps(String waitersIsolation) {
    holdAndChangeRecord();
    b.runs("BEGIN ISOLATION LEVEL " + waitersIsolation);
    Step raise = b.tries(RAISE).blocksInOarlock();

    terminate(a.process());

    raise.returns("11");
    a.tries("LOCK RECORD customer (2)").error();
    a.tries(RAISE).error();
  }

  @Test
  void aCallerThatNeverWaitsIsNotRefusedForEver() {
    holdAndChangeRecord();
    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);

    terminate(a.process());

    eventually(() -> b.runs("LOCK RECORD customer (1) NOWAIT"));
    a.tries(Connection::commit).error();
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void aWaiterWhoseOwnBackendIsTerminatedStopsWaiting() {
    a.runs("LOCK RECORD customer (1)");
    Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

    terminate(b.process());

    assertThat(lock.error().getSQLState()).isIn("57P01", "08006", "08003");
    assertThat(c.runs("SHOW LOCKS").columns("application")).containsOnly("a");
  }

  @Test
  void aSocketCutAtTheServer() throws IOException {
    try (Cable cable = new Cable()) {
      a.via(cable.address());
      holdAndChangeRecord();
      Step raise = b.tries(RAISE).blocksInOarlock();

      cable.cutAtServer();

      raise.returns("11");
      a.tries(RAISE).error();
    }
  }

  @Test
  void aSocketCutAtTheClientLeavesABackendThatIsEndedBeforeTheLocksGo() throws IOException {
    try (Cable cable = new Cable()) {
      a.via(cable.address());
      holdAndChangeRecord();
      cable.cutAtClient();
      a.tries("SELECT 1").fails("08006");
      assertThat(c.runs("SHOW LOCKED BY customer (1)").columns("application")).containsExactly("a");

      b.runs("LOCK RECORD customer (1)");

      assertThat(backendsWithPid(a.process())).isZero();
      b.runs(RAISE).returns("11");
    }
  }

  @Test
  void aCommitOfUnknownOutcomeKeepsItsLocksUntilTheBackendHasGone() throws IOException {
    given(
        """
        CREATE FUNCTION hold_up() RETURNS trigger LANGUAGE plpgsql AS $$
          BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NULL; END $$;
        CREATE CONSTRAINT TRIGGER hold_up AFTER UPDATE ON customer INITIALLY DEFERRED
          FOR EACH ROW EXECUTE FUNCTION hold_up()
        """);
    try (Cable cable = new Cable()) {
      a.via(cable.address()).begins().runs("UPDATE customer SET credit = 0 WHERE id = 1");
      c.runs("SELECT pg_advisory_lock(7)");
      Step commit = a.tries(Connection::commit).blocksInPostgres();

      cable.cutAtClient();
      commit.fails("08006");

      assertThat(c.runs("SHOW LOCKED BY customer (1)").columns("application")).containsExactly("a");
      c.runs("SELECT pg_advisory_unlock(7)");
      eventually(() -> assertThat(credits()).containsExactly(0, 20, 30));
      b.runs("LOCK RECORD customer (1)");
      b.runs("SELECT credit FROM customer WHERE id = 1").returns("0");
    }
  }

  @Test
  void anAbortedConnection() throws SQLException {
    holdAndChangeRecord();
    Step raise = b.tries(RAISE).blocksInOarlock();

    a.connection().abort(Runnable::run);

    raise.returns("11");
  }

  @Test
  void aConnectionThatIsClosedWhileItsStatementRunsInTheServer() throws SQLException {
    c.runs("SELECT pg_advisory_lock(7)");
    Step stuck =
        a.tries("UPDATE customer SET credit = length(pg_advisory_xact_lock(7)::text) WHERE id = 1")
            .blocksInPostgres();

    a.connection().abort(Runnable::run);
    stuck.error();
    b.runs("LOCK RECORD customer (1)");

    assertThat(backendsWithPid(a.process())).isZero();
    c.runs("SELECT pg_advisory_unlock(7)");
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void aConnectionThatIsDroppedUnclosedAndCollected() throws SQLException {
    WeakReference<Connection> dropped = lockAndDrop();
    Step raise = b.tries(RAISE);

    eventually(
        () -> {
          System.gc();
          assertThat(dropped.refersTo(null)).isTrue();
        });

    raise.returns("11");
  }

  private WeakReference<Connection> lockAndDrop() throws SQLException {
    Connection connection = database.connect(Database.OARLOCK);
    connection.setAutoCommit(false);
    Statement statement = connection.createStatement();
    statement.execute("LOCK RECORD customer (1)");
    statement.execute("UPDATE customer SET credit = 0 WHERE id = 1");
    assertThat(c.runs("SHOW LOCKED BY customer (1)").rows()).hasSize(1);
    return new WeakReference<>(statement.getConnection());
  }

  @ParameterizedTest
  @ValueSource(strings = {"COMMIT", "ROLLBACK"})
  void aPreparedTransactionOutlivesItsConnectionUntilItIsFinishedFromOutside(String end) {
    String id = "'" + database.name() + "'";
    a.runs("BEGIN; UPDATE customer SET credit = 0 WHERE id = 1");
    a.runs("PREPARE TRANSACTION " + id);
    a.disconnects();
    b.tries("LOCK RECORD customer (1) NOWAIT")
        .fails(RECORD_LOCKED)
        .mentioning("prepared", database.name());
    Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

    given(end + " PREPARED " + id);

    lock.succeeds();
    b.runs(RAISE).returns(end.equals("COMMIT") ? "1" : "11");
  }

  @Test
  void aHolderIdlePastItsTimeoutIsRolledBackAndClosedForAWaiter() throws SQLException {
    a.with("idle_timeout=300ms");
    holdAndChangeRecord();

    b.runs(RAISE).returns("11");

    a.tries(RAISE).error();
    assertThat(a.connection().isClosed()).isTrue();
  }

  @Test
  void anIdleHolderIsPreemptedToACallerThatNeverWaits() throws SQLException {
    a.with("idle_timeout=1").runs("LOCK FILE customer");

    eventually(() -> b.runs("LOCK RECORD customer (1) NOWAIT"));

    a.tries("SELECT 1").error();
    assertThat(a.connection().isClosed()).isTrue();
  }

  @Test
  void anIdleHolderIsLeftAloneWhileNobodyWantsItsApplicationLock() {
    a.with("idle_timeout=1").runs("LOCK RECORD customer (1)");
    a.begins().runs("UPDATE customer SET credit = 0 WHERE id = 2");

    b.runs("SHOW LOCKS");
    b.runs("UPDATE customer SET credit = 0 WHERE city = 'Rome'").changes(1);
    b.tries("LOCK RECORD customer (2) WAIT 0.6").isRefused();

    a.commits();
  }

  @Test
  void aHolderThatIsBusyInTheServerIsNotIdle() {
    c.runs("SELECT pg_advisory_lock(7)");
    a.with("idle_timeout=1").runs("LOCK RECORD customer (1)");
    Step busy = a.tries("SELECT pg_advisory_xact_lock(7)").blocksInPostgres();

    b.tries("LOCK RECORD customer (1) WAIT 0.6").isRefused();

    c.runs("SELECT pg_advisory_unlock(7)");
    busy.succeeds();
  }

  private void holdAndChangeRecord() {
    a.runs("LOCK RECORD customer (1)");
    a.begins().runs("UPDATE customer SET credit = 0 WHERE id = 1");
  }

  private void terminate(int process) {
    given("SELECT pg_terminate_backend(" + process + ", 10000)");
  }

  private int backendsWithPid(int process) {
    return committed("SELECT 1 FROM pg_stat_activity WHERE pid = " + process).size();
  }
}
