package dev.oarlock.compat.database;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.oarlock.LockConflictException;
import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;

/** A connection that is done with gives up everything. */
class EndOfConnectionTest extends Scenario {
  @Test
  void closingRollsBackAndThenReleases() {
    a.begins().runs("LOCK RECORD customer (1)");
    a.runs("UPDATE customer SET credit = 0 WHERE id = 1");
    Step raise = b.tries("UPDATE customer SET credit = credit + 1 WHERE id = 1").blocksInOarlock();

    a.disconnects();

    raise.changes(1);
    assertThat(credits()).containsExactly(11, 20, 30);
  }

  @Test
  void aClosedConnectionTakesNoLock() {
    Locks locks = a.gets(connection -> connection.unwrap(Locks.class));
    Statement statement = a.gets(Connection::createStatement);
    a.runs("LOCK RECORD customer (1)");

    a.disconnects();

    a.tries(connection -> locks.lockRecord("customer", 1)).fails("08003");
    a.tries(connection -> statement.execute("LOCK FILE customer")).mentioning("closed");
    nothingIsLocked();
  }

  @Test
  void aConnectionThatFindsItselfBrokenReleases() {
    a.runs("LOCK FILE customer");
    given("SELECT pg_terminate_backend(" + a.process() + ", 10000)");

    assertThat(a.tries("SELECT 1").error().getSQLState()).isIn("57P01", "08006");

    nothingIsLocked();
  }

  @Test
  void discardAllReleasesAndResets() {
    a.runs("SET oarlock.on_conflict = fail");
    a.runs("LOCK FILE customer");

    a.runs("DISCARD ALL");

    nothingIsLocked();
    a.runs("SHOW oarlock.on_conflict").returns("wait");
  }

  @Test
  void aDiscardAllThatFailsReleasesNothing() {
    a.begins().runs("LOCK RECORD customer (1)");

    a.tries("DISCARD ALL").fails("25001");

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void theEndOfARequestReleasesAndResets() {
    a.does(Connection::beginRequest);
    a.runs("SET oarlock.on_conflict = fail");
    a.runs("LOCK RECORD customer (1)");

    a.does(Connection::endRequest);

    nothingIsLocked();
    a.runs("SHOW oarlock.on_conflict").returns("wait");
  }

  @Test
  void aPoolKeepsAConnectionThatWasRefusedALock() throws SQLException {
    a.runs("LOCK RECORD customer (1)");
    try (HikariDataSource pool = new HikariDataSource()) {
      pool.setJdbcUrl(database.url(Database.OARLOCK) + "?oarlock.lock_timeout=10ms");
      pool.setDataSourceProperties(database.login());
      pool.setMaximumPoolSize(1);

      assertThat(processAfterTimeout(pool)).isEqualTo(processAfterTimeout(pool));
    }
  }

  private static int processAfterTimeout(HikariDataSource pool) throws SQLException {
    try (Connection connection = pool.getConnection();
        Statement statement = connection.createStatement()) {
      assertThatThrownBy(() -> statement.execute("DELETE FROM customer WHERE id = 1"))
          .isInstanceOf(LockConflictException.class);
      return connection.unwrap(PGConnection.class).getBackendPID();
    }
  }
}
