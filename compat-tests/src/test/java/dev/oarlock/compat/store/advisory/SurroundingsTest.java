package dev.oarlock.compat.store.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OwnServer;
import dev.oarlock.compat.harness.Step;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.postgresql.PGConnection;

/** Advisory locks work whatever the application has made of its database, roles and sessions. */
class SurroundingsTest extends AdvisoryScenario {
  private static final String CHANGE_1 = "UPDATE customer SET credit = 0 WHERE id = 1";
  private static final String SLOT =
      "SELECT split_part(virtualtransaction, '/', 1) AS slot FROM pg_locks WHERE pid = pg_backend_pid() LIMIT 1";

  @Test
  void theApplicationsOperatorsAndCastsAreNeverUsed() {
    given(
        """
        CREATE CAST (timestamptz AS text) WITH INOUT AS IMPLICIT;
        CREATE FUNCTION lenient(text) RETURNS bool LANGUAGE sql AS 'SELECT true';
        CREATE CAST (text AS bool) WITH FUNCTION lenient(text);
        CREATE FUNCTION wrong(text, timestamptz) RETURNS text LANGUAGE sql AS $$SELECT 'true'$$;
        CREATE OPERATOR || (LEFTARG = text, RIGHTARG = timestamptz, FUNCTION = wrong);
        CREATE FUNCTION wrong(float8, int) RETURNS float8 LANGUAGE sql AS 'SELECT 1 / ($1 - $1)';
        CREATE OPERATOR * (LEFTARG = float8, RIGHTARG = int, FUNCTION = wrong)""");
    a.runs("LOCK RECORD customer (1)");

    Step change = b.tries(CHANGE_1).blocksInOarlock();
    assertThat(credits()).containsExactly(10, 20, 30);
    a.runs("UNLOCK ALL");
    change.changes(1);
  }

  @Test
  void aRoleThatMayNotReadPgDatabaseLocksAndWaits() throws SQLException {
    Properties user = database.createUser();
    given("GRANT ALL ON customer TO " + user.getProperty("user"));
    given("REVOKE SELECT ON pg_database FROM PUBLIC");
    a.as(user).runs("LOCK RECORD customer (1)");

    Step change = b.as(user).tries(CHANGE_1).blocksInOarlock();
    a.runs("UNLOCK ALL");
    change.changes(1);
  }

  @Test
  void aDeferrableDefaultDoesNotMakeALockWaitForWriters() {
    b.runs("SELECT FROM customer");
    b.runs("LOCK RECORD customer (3)");
    a.runs("BEGIN ISOLATION LEVEL SERIALIZABLE; " + CHANGE_1);
    b.runs(
        "SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL SERIALIZABLE, READ ONLY, DEFERRABLE");

    b.runs("UNLOCK ALL");

    assertThat(advisoryLocksOf(b)).isEmpty();
    a.runs("COMMIT");
  }

  @Test
  void aLookLeavesTheStatementTimeoutAsItWas() {
    a.runs("LOCK RECORD customer (1)");
    b.runs("BEGIN; SET LOCAL statement_timeout = '1h'");

    b.runs("UPDATE customer SET credit = 0 WHERE name = 'Bob'").changes(1);

    b.runs("SHOW statement_timeout").returns("1h");
  }

  @Test
  void aWaiterEndsAnIdleHolderThoughTheirLoginSetsARole() throws SQLException {
    Properties login = database.createUser();
    String role = database.createUser().getProperty("user");
    given(
        "GRANT ALL ON customer TO %1$s; GRANT %1$s TO %2$s; ALTER ROLE %2$s SET role = %1$s"
            .formatted(role, login.getProperty("user")));
    // The holder copies the locks from outside Oarlock, so that only the waiter can end it.
    a.as(login).with("idle_timeout=1h").runs("LOCK RECORD customer (1)");
    Client holder = client("holder").as(login).outsideOarlock();
    List<String> locks = advisoryLocksOf(a);
    int slot = Integer.parseInt(holder.runs(SLOT).columns("slot").get(0));
    a.runs("UNLOCK ALL");
    locks.forEach(lock -> holder.runs(callFor(lock, slot)));

    b.as(login).runs(CHANGE_1).changes(1);

    holder.tries("SELECT 1").fails("57P01");
  }

  /** Takes a lock like another's, but with its own slot and an idle limit of 100 ms. */
  private static String callFor(String lock, long slot) {
    long key = Long.parseUnsignedLong(lock.substring(2), 16);
    if (key >>> 57 == 0x50) {
      key = (key & ~(0x3FFFL << 32)) | slot << 32;
    } else if (key >>> 48 == 0xAA60) {
      key = (key & ~0xFFFF_FFFFL) | 100;
    }
    return "SELECT pg_advisory_lock%s(%s)".formatted(lock.startsWith("S") ? "_shared" : "", key);
  }

  @Test
  void aListenerHoldsUpNeitherOtherConnectionsTasksNorItsOwnClosing() throws Exception {
    given("CREATE TABLE other (id int)");
    a.runs("ALTER TABLE customer ADD note text");
    FutureTask<?> listener = listen(a);
    b.runs("ALTER TABLE other ADD note text");

    eventually(() -> assertThat(advisoryLocksOf(b)).isEmpty());

    a.does(Connection::close);
    eventually(() -> assertThat(listener).isDone());
  }

  @Test
  void aListenerThatHoldsALockIsEndedForAWaiterWhoMayNotEndIt() throws SQLException {
    Properties user = database.createUser();
    given("GRANT ALL ON customer TO " + user.getProperty("user"));
    a.with("idle_timeout=200ms").runs("LOCK RECORD customer (1)");
    FutureTask<?> listener = listen(a);

    b.as(user).runs(CHANGE_1).changes(1);

    eventually(() -> assertThat(listener).isDone());
  }

  private FutureTask<?> listen(Client client) throws SQLException {
    PGConnection connection = client.connection().unwrap(PGConnection.class);
    FutureTask<?> listener = new FutureTask<>(() -> connection.getNotifications(0));
    Thread thread = new Thread(listener);
    thread.setDaemon(true);
    thread.start();
    eventually(
        () ->
            assertThat(thread.getStackTrace())
                .anyMatch(frame -> frame.getMethodName().equals("processNotifies")));
    return listener;
  }

  @Test
  void aHotStandbyCanBeRead(@TempDir Path data) throws IOException, SQLException {
    try (OwnServer server = new OwnServer(data, Map.of())) {
      Database copy = server.newDatabase();
      try (Connection primary = copy.connect(Database.PLAIN)) {
        primary.createStatement().execute("CREATE TABLE t AS SELECT 7 AS n");
      }
      Files.createFile(data.resolve("standby.signal"));
      server.restart();

      try (Connection standby = copy.connect(Database.OARLOCK);
          Statement statement = standby.createStatement()) {
        for (String before :
            List.of("SELECT", "BEGIN", "COMMIT; BEGIN ISOLATION LEVEL REPEATABLE READ")) {
          statement.execute(before);
          ResultSet row = statement.executeQuery("SELECT n, pg_is_in_recovery() FROM t");
          assertThat(row.next()).isTrue();
          assertThat(row.getInt(1)).isEqualTo(7);
          assertThat(row.getBoolean(2)).isTrue();
        }
        assertThat(statement.executeQuery("SHOW LOCKS").next()).isFalse();
      }
    }
  }
}
