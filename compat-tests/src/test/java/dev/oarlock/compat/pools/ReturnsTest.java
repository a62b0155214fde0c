package dev.oarlock.compat.pools;

import static dev.oarlock.compat.pools.Borrowers.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.oarlock.Locks;
import dev.oarlock.OarlockDataSource;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import dev.oarlock.compat.monitor.Log;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import javax.sql.DataSource;
import org.apache.ibatis.datasource.pooled.PooledDataSource;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Returns that go wrong, take an unusual way, or cannot be seen. */
class ReturnsTest extends Scenario {
  private static final String LOCK = "LOCK RECORD customer (1)";

  @ParameterizedTest
  @CsvSource({"isolation, true", "isolation, false", "readOnly, true", "schema, true"})
  void hikariResetsAConnectionWhoseTransactionItDoesNotKnowOf(String changed, boolean byUrl)
      throws Exception {
    try (Pool.Open open = open(Pool.HIKARI, byUrl ? Database.OARLOCK : Database.PLAIN)) {
      HikariDataSource pool = (HikariDataSource) open.source();
      pool.setMaximumPoolSize(1);
      pool.setAutoCommit(false);
      pool.setReadOnly(changed.equals("readOnly"));
      pool.setSchema(changed.equals("schema") ? "pg_catalog" : null);
      DataSource source = byUrl ? pool : new OarlockDataSource(pool);
      try (Connection connection = source.getConnection()) {
        connection.rollback();
        switch (changed) {
          case "isolation" ->
              connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
          case "readOnly" -> connection.setReadOnly(false);
          default -> connection.setSchema("public");
        }
        connection.commit();
        connection.unwrap(Locks.class).loadRecord("customer", 1);
        b.tries(LOCK + " NOWAIT").isRefused();
      }
      nothingIsLocked();
    }
  }

  @Test
  void whenHikarisResetFailsTheLocksGoWithTheOpenTransaction() throws Exception {
    try (Pool.Open open = open(Pool.HIKARI, Database.OARLOCK)) {
      ((HikariDataSource) open.source()).setMaximumPoolSize(1);
      Connection first = open.source().getConnection();
      first.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      run(first, "SET oarlock.on_conflict = fail");
      run(first, LOCK);
      run(first, "BEGIN");
      run(first, "UPDATE customer SET credit = 0 WHERE id = 1");

      assertThatThrownBy(first::close).hasFieldOrPropertyWithValue("SQLState", "25001");

      b.tries(LOCK + " NOWAIT").isRefused();
      try (Connection next = open.source().getConnection()) {
        assertThat(run(next, "SHOW oarlock.on_conflict")).isEqualTo("wait");
        run(next, "ROLLBACK");
        nothingIsLocked();
      }
    }
  }

  @Test
  void whenTheCommitInHikarisResetFailsTheLocksGo() throws Exception {
    given("ALTER TABLE customer ADD UNIQUE (name) DEFERRABLE INITIALLY DEFERRED");
    try (Pool.Open open = open(Pool.HIKARI, Database.OARLOCK)) {
      ((HikariDataSource) open.source()).setMaximumPoolSize(1);
      Connection handle = open.source().getConnection();
      run(handle, LOCK);
      handle.setAutoCommit(false);
      run(handle.unwrap(Connection.class), "UPDATE customer SET name = 'Bob' WHERE id = 1");

      assertThatThrownBy(handle::close).hasFieldOrPropertyWithValue("SQLState", "23505");
      nothingIsLocked();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void myBatisTakesAConnectionFromABorrowerWhoIsOverdue(boolean waiting) throws Exception {
    try (Pool.Open open = open(Pool.MYBATIS, Database.OARLOCK)) {
      PooledDataSource pool = (PooledDataSource) open.source();
      pool.setPoolMaximumActiveConnections(1);
      pool.setPoolMaximumCheckoutTime(-1);
      Connection overdue = pool.getConnection();
      run(overdue, LOCK);
      assertThat(overdue.getAutoCommit()).isTrue();
      b.tries(LOCK + " NOWAIT").isRefused();
      Step wait = null;
      if (waiting) {
        b.runs("LOCK RECORD customer (2)");
        wait = a.tries(unused -> run(overdue, "LOCK RECORD customer (2)"));
        eventually(() -> assertThat(c.runs("SHOW LOCKS").columns("state")).contains("waiting"));
      }

      try (Connection next = pool.getConnection()) {
        b.runs(LOCK + " NOWAIT");
        assertThat(run(next, "SELECT 1")).isEqualTo("1");
      }
      if (wait != null) {
        wait.fails("57014");
      }
    }
  }

  @Test
  void hibernatesOwnPoolTakesAConnectionBack() {
    Properties login = database.login();
    try (SessionFactory sessions =
        new Configuration()
            .setJdbcUrl(database.url(Database.OARLOCK))
            .setCredentials(login.getProperty("user"), login.getProperty("password", ""))
            .buildSessionFactory()) {
      try (Session session = sessions.openSession()) {
        session.beginTransaction();
        session.doWork(connection -> run(connection, LOCK));
        b.tries(LOCK + " NOWAIT").isRefused();
        session.getTransaction().commit();
      }
      nothingIsLocked();
    }
  }

  @ParameterizedTest
  @CsvSource({"VIBUR, org.vibur", "AGROAL, io.agroal"})
  void theLogSaysOnceThatReturnsAreNotSeenWhenItFirstMatters(Pool pool, String name)
      throws Exception {
    try (Log log = new Log()) {
      try (Pool.Open open = open(pool, Database.OARLOCK);
          Connection watched = new OarlockDataSource(open.source()).getConnection()) {
        run(watched, LOCK);
      }
      try (Pool.Open open = open(pool, Database.OARLOCK);
          Connection first = open.source().getConnection();
          Connection second = open.source().getConnection()) {
        run(first, "UPDATE customer SET credit = 0 WHERE id = 1");
        run(first, "SHOW LOCKS");
        assertThat(log.about(name)).isEmpty();

        run(first, LOCK);
        run(second, "LOCK RECORD customer (2)");
      }
      assertThat(log.about(name))
          .singleElement()
          .asString()
          .contains("WARNING", "OarlockDataSource");
    }
  }

  @ParameterizedTest
  @CsvSource({"HIKARI, hikari", "C3P0, mchange", "DBCP2_PER_USER, dbcp", "DRUID, druid"})
  void theLogIsSilentWhereReturnsAreSeen(Pool pool, String name) throws Exception {
    try (Log log = new Log();
        Pool.Open open = open(pool, Database.OARLOCK);
        Connection connection = open.source().getConnection()) {
      run(connection, LOCK);
      assertThat(log.about(name)).isEmpty();
      run(connection, "UNLOCK ALL");
    }
  }

  private Pool.Open open(Pool pool, String scheme) throws SQLException {
    Properties login = database.login();
    return pool.open(
        database.url(scheme), login.getProperty("user"), login.getProperty("password", ""));
  }
}
