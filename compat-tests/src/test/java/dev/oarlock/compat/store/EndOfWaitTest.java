package dev.oarlock.compat.store;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** All that can end a wait, and the state in which each leaves the transaction. */
class EndOfWaitTest extends Scenario {
  private static final String DELETE_LOCKED = "DELETE FROM customer WHERE id = 1";

  @BeforeEach
  void lockARecordAndBeginWork() {
    a.runs("LOCK RECORD customer (1)");
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"NOWAIT", "WAIT 0"})
  void refusingToWait(String clause) {
    b.tries("LOCK RECORD customer (1) " + clause).fails(RECORD_LOCKED);

    theTransactionIsUsable();
  }

  @Test
  void theStatementsOwnLimitOverridesTheSetting() {
    b.runs("SET oarlock.lock_timeout = '1h'");

    b.tries("LOCK RECORD customer (1) WAIT 1").fails(TIMED_OUT);

    theTransactionIsUsable();
  }

  @Test
  void aLongerLimitInTheStatementOverridesTheSettingToo() {
    b.runs("SET oarlock.lock_timeout = 1");
    Step patient = b.tries("LOCK RECORD customer (1) WAIT 3600").blocksInOarlock();

    c.with("lock_timeout=100ms").tries(DELETE_LOCKED).fails(TIMED_OUT);
    a.runs("UNLOCK ALL");

    patient.succeeds();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {DELETE_LOCKED, "DELETE FROM customer WHERE name = 'Ann'", "LOCK FILE customer"})
  void oarlocksLockTimeout(String sql) {
    b.runs("SET oarlock.lock_timeout = '50ms'");

    b.tries(sql).fails(TIMED_OUT).mentioning("customer");

    theTransactionIsUsable();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SET lock_timeout = 50",
        "SET LOCAL lock_timeout = '50ms'",
        "SELECT set_config('lock_timeout', '50', true)"
      })
  void postgresLockTimeout(String setting) {
    b.runs(setting);

    b.tries(DELETE_LOCKED).isRefused();

    theTransactionHasFailed();
  }

  @Test
  void postgresLockTimeoutGivenToTheDatabase() {
    given("ALTER DATABASE " + database.name() + " SET lock_timeout = 50");

    c.tries(DELETE_LOCKED).isRefused();
  }

  @Test
  void postgresStatementTimeout() {
    b.runs("SET statement_timeout = 500");

    b.tries(DELETE_LOCKED).fails("57014");

    theTransactionHasFailed();
  }

  @Test
  void theQueryTimeout() {
    Statement statement = b.gets(Connection::createStatement);
    b.does(connection -> statement.setQueryTimeout(1));

    b.tries(connection -> statement.execute(DELETE_LOCKED)).fails("57014");

    theTransactionHasFailed();
  }

  @Test
  void cancel() throws SQLException {
    Statement statement = b.gets(Connection::createStatement);
    Step delete = b.tries(connection -> statement.execute(DELETE_LOCKED)).blocksInOarlock();

    statement.cancel();

    delete.fails("57014");
    theTransactionHasFailed();
  }

  @Test
  void butNotACancelOfAnotherStatementOrAnEarlierOne() throws SQLException {
    Statement statement = b.gets(Connection::createStatement);
    Statement idle = b.gets(Connection::createStatement);
    statement.cancel();
    Step delete = b.tries(connection -> statement.execute(DELETE_LOCKED)).blocksInOarlock();

    idle.cancel();
    a.runs("UNLOCK ALL");

    delete.succeeds();
  }

  @Test
  void anInterruptWhichTheThreadKeeps() {
    Step delete =
        b.tries(
                connection -> {
                  try (Statement statement = connection.createStatement()) {
                    statement.execute(DELETE_LOCKED);
                  } finally {
                    assertThat(Thread.interrupted()).as("the thread's interrupt status").isTrue();
                  }
                })
            .blocksInOarlock();

    b.isInterrupted();

    delete.fails("57014");
    theTransactionHasFailed();
  }

  @Test
  void closingTheStatement() throws SQLException {
    Statement statement = b.gets(Connection::createStatement);
    Step delete = b.tries(connection -> statement.execute(DELETE_LOCKED)).blocksInOarlock();

    statement.close();

    delete.fails("57014");
  }

  @Test
  void closingTheConnection() {
    Step delete = b.tries(DELETE_LOCKED).blocksInOarlock();

    c.does(unused -> b.connection().close());

    theConnectionIsGoneWithItsWork(delete);
  }

  @Test
  void abortingTheConnection() {
    Step delete = b.tries(DELETE_LOCKED).blocksInOarlock();

    c.does(unused -> b.connection().abort(Runnable::run));

    theConnectionIsGoneWithItsWork(delete);
  }

  @Test
  void theDeathOfTheHolder() {
    Step delete = b.tries(DELETE_LOCKED).blocksInOarlock();

    given("SELECT pg_terminate_backend(" + a.process() + ")");

    delete.changes(1);
    a.disconnects();
  }

  private void theTransactionIsUsable() {
    b.runs("UPDATE customer SET credit = 0 WHERE id = 3");
    b.commits();
    assertThat(credits()).containsExactly(10, 0, 0);
  }

  private void theTransactionHasFailed() {
    b.tries("SELECT 1").fails("25P02");
    b.commits();
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  private void theConnectionIsGoneWithItsWork(Step waiter) {
    assertThat(waiter.error().getSQLState()).isIn("57014", "08003");
    c.runs("LOCK RECORD customer (2)");
    assertThat(credits()).containsExactly(10, 20, 30);
  }
}
