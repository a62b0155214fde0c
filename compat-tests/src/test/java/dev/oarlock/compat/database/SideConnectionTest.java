package dev.oarlock.compat.database;

import static dev.oarlock.compat.harness.Coordination.JVM;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import java.util.List;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Questions that go to Oarlock's own connection, and what happens when it cannot be had. */
class SideConnectionTest extends Scenario {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "timestamptz | 2026-03-01 10:00+09 | SET TIME ZONE 'Asia/Tokyo' | 2026-03-01 10:00",
        "date | 2026-02-01 | SET DateStyle = 'ISO, DMY' | 01/02/2026",
        "interval | -1 day -2 hours | SET IntervalStyle = sql_standard | -1 2:00:00"
      })
  void aKeyIsReadUnderTheSessionsSettings(
      String type, String stored, String setting, String given) {
    given(
        "CREATE TABLE slot (k %s PRIMARY KEY, n int); INSERT INTO slot VALUES ('%s', 0)"
            .formatted(type, stored));
    a.runs(setting);
    a.runs("BEGIN");
    a.runs("LOCK RECORD slot ('" + given + "')");

    b.with("on_conflict=fail").tries("UPDATE slot SET n = 1").isRefused();
  }

  @ParameterizedTest
  @ValueSource(strings = {"READ COMMITTED", "REPEATABLE READ"})
  void aPolicyThatGoesByASettingMakesNoFalseConflict(String isolation) throws SQLException {
    Properties clerk = user();
    given(
        """
        ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
        CREATE POLICY tenant ON customer USING (current_setting('app.tenant', true) = 'one')""");
    a.begins().runs("UPDATE customer SET credit = 0 WHERE name = 'Bob'");
    b.as(clerk).runs("BEGIN ISOLATION LEVEL " + isolation);
    b.runs("SET LOCAL app.tenant = 'one'");

    b.runs("LOCK RECORD customer (1) NOWAIT");
    b.tries("LOCK RECORD customer (2) NOWAIT").isRefused();
  }

  @Test
  void withoutItALockWaitsForAWriteThatTheSnapshotCannotSee() throws SQLException {
    Properties limited = limitedUser(2);
    b.as(limited).connection();
    a.as(limited).runs("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM customer");
    b.runs("INSERT INTO customer VALUES (4, 'Di')");
    b.begins().runs("UPDATE customer SET credit = 1 WHERE name = 'Di'");

    a.runs("LOCK RECORD customer (1) NOWAIT");
    Step lock = a.tries("LOCK RECORD customer (4)").blocks();
    b.commits();

    lock.succeeds();
  }

  @Test
  void itDoesNotKeepTheRolesLastSlot() throws SQLException {
    Properties limited = limitedUser(2);
    looksUpInAnOldSnapshot(a.as(limited));

    b.as(limited).runs("SELECT 1");
  }

  @Test
  void itGivesUpASlotThatHasBecomeTheLast() throws SQLException {
    Properties limited = limitedUser(3);
    looksUpInAnOldSnapshot(a.as(limited));

    b.as(limited).runs("SELECT 1");
    c.as(limited).runs("SELECT 1");
  }

  @Test
  void aQuestionIsNotCutShortByTheApplicationsStatementTimeout() throws SQLException {
    Properties clerk = user();
    given(
        """
        ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
        CREATE POLICY slow ON customer USING (pg_sleep(0.25) IS NOT NULL)""");
    a.begins().runs("UPDATE customer SET credit = 0 WHERE name = 'Bob'");
    b.as(clerk).runs("SET statement_timeout = 600");

    b.runs("LOCK RECORD customer (1) NOWAIT");

    b.runs("SHOW statement_timeout").returns("600ms");
  }

  @Test
  void aLookUpDoesNotWaitForASafeSnapshot() {
    a.runs("BEGIN ISOLATION LEVEL SERIALIZABLE; UPDATE customer SET credit = 0 WHERE id = 1");
    b.runs(
        "SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL SERIALIZABLE, READ ONLY, DEFERRABLE");

    b.runs("EXPLAIN LOCKS SELECT * FROM customer");

    a.runs("COMMIT");
  }

  @Test
  @OnlyIn(mode = JVM, because = "the server itself notices that the client has gone")
  void itEndsTheOrphanOfALoginThatTakesAnotherRole() throws SQLException {
    Properties login = user();
    String owner = user().getProperty("user");
    given(
        "GRANT %1$s TO %2$s; ALTER ROLE %2$s SET role = %1$s"
            .formatted(owner, login.getProperty("user")));
    anOrphanIsEnded(login);
  }

  @Test
  @OnlyIn(mode = JVM, because = "the server itself notices that the client has gone")
  void withoutItTheWaiterEndsTheOrphan() throws SQLException {
    anOrphanIsEnded(limitedUser(2));
  }

  private void anOrphanIsEnded(Properties login) throws SQLException {
    b.as(login).runs("LOCK RECORD customer (2)");
    a.as(login).runs("LOCK RECORD customer (1)");
    Step sleep = a.tries("SELECT pg_sleep(300)");
    eventually(
        () ->
            assertThat(
                    committed("SELECT wait_event FROM pg_stat_activity WHERE pid = " + a.process()))
                .isEqualTo(List.of("PgSleep")));

    a.connection().abort(Runnable::run);

    sleep.error();
    b.runs("LOCK RECORD customer (1)");
  }

  private static void looksUpInAnOldSnapshot(Client client) {
    client.runs("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
    client.runs("SELECT count(*) FROM customer").returns("3");
  }

  private Properties user() throws SQLException {
    Properties login = database.createUser();
    given("GRANT ALL ON customer TO " + login.getProperty("user"));
    return login;
  }

  private Properties limitedUser(int connections) throws SQLException {
    Properties login = user();
    given("ALTER ROLE " + login.getProperty("user") + " CONNECTION LIMIT " + connections);
    return login;
  }
}
