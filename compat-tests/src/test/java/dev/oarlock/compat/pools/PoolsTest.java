package dev.oarlock.compat.pools;

import static dev.oarlock.compat.pools.Borrowers.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.oarlock.OarlockDataSource;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import java.lang.ref.WeakReference;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Properties;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.ds.PGSimpleDataSource;
import org.postgresql.jdbc.PgConnection;

/** Pools with the URL alone, and inside {@link OarlockDataSource}. */
class PoolsTest extends Scenario {
  @BeforeEach
  void createStock() {
    given(
        "CREATE TABLE stock (id int PRIMARY KEY, sold int); INSERT INTO stock VALUES (1, 10), (2, 20)");
  }

  @ParameterizedTest
  @EnumSource
  void withTheUrlAlone(Pool pool) throws Exception {
    try (Pool.Open open = open(pool, Database.OARLOCK)) {
      if (!pool.givesNoSign()) {
        new Borrowers(open.source(), a.connection()).check(pool);
      }
      new Borrowers(new OarlockDataSource(open.source()), a.connection()).check(pool);
    }
  }

  @ParameterizedTest
  @EnumSource
  void insideTheDataSource(Pool pool) throws Exception {
    try (Pool.Open open = open(pool, Database.PLAIN)) {
      new Borrowers(new OarlockDataSource(open.source()), a.connection()).check(pool);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {Database.PLAIN, Database.OARLOCK})
  void theDataSourcesSettingsAreWhatEachBorrowerStartsWith(String scheme) throws Exception {
    try (Pool.Open open = openHikariOfOne(scheme)) {
      DataSource source = new OarlockDataSource(open.source(), setting("on_conflict", "fail"));
      for (int borrower = 0; borrower < 2; borrower++) {
        try (Connection connection = source.getConnection();
            Statement statement = connection.createStatement()) {
          assertThat(statement.getConnection()).isSameAs(connection);
          assertThat(run(connection, "SHOW oarlock.on_conflict")).isEqualTo("fail");
          run(connection, "SET oarlock.on_conflict = skip");
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {Database.PLAIN, Database.OARLOCK})
  void aClosedHandleCannotTouchTheNextBorrowersLocks(String scheme) throws Exception {
    try (Pool.Open open = openHikariOfOne(scheme)) {
      DataSource source = new OarlockDataSource(open.source());
      Connection stale = source.getConnection();
      Statement staleStatement = stale.createStatement();
      stale.close();
      try (Connection next = source.getConnection()) {
        run(next, "LOCK RECORD stock (1)");

        stale.close();
        assertThatThrownBy(() -> staleStatement.execute("UNLOCK ALL"))
            .isInstanceOf(SQLException.class);
        assertThatThrownBy(() -> run(stale, "UNLOCK ALL")).isInstanceOf(SQLException.class);

        b.tries("LOCK RECORD stock (1) NOWAIT").isRefused();
      }
    }
  }

  @Test
  void aPoolThatIsUsedUpDoesNotHoldUpALookUp() throws Exception {
    try (Pool.Open open = openHikariOfOne(Database.PLAIN);
        Connection only = new OarlockDataSource(open.source()).getConnection()) {
      ((HikariDataSource) open.source()).setConnectionTimeout(0);
      run(only, "BEGIN ISOLATION LEVEL REPEATABLE READ");
      run(only, "LOCK RECORD stock (1)");

      b.tries("LOCK RECORD stock (1) NOWAIT").isRefused();
      run(only, "ROLLBACK");
    }
  }

  @Test
  @OnlyIn(
      mode = Coordination.JVM,
      because = "a lock in the server is a query, and starts the snapshot")
  void aLookUpBorrowsFromThePoolRatherThanStartTheSnapshot() throws Exception {
    try (Pool.Open open = open(Pool.TOMCAT, Database.PLAIN);
        Connection connection = new OarlockDataSource(open.source()).getConnection()) {
      run(connection, "BEGIN ISOLATION LEVEL REPEATABLE READ");
      run(connection, "LOCK RECORD stock (1)");
      given("UPDATE stock SET sold = 21 WHERE id = 2");

      assertThat(run(connection, "SELECT sold FROM stock WHERE id = 2")).isEqualTo("21");
      assertThat(((org.apache.tomcat.jdbc.pool.DataSource) open.source()).getActive()).isOne();
      run(connection, "ROLLBACK");
    }
  }

  @Test
  void hikariRollsBackATransactionThatOnlyOarlocksStatementsBegan() throws Exception {
    try (Pool.Open open = open(Pool.HIKARI, Database.PLAIN)) {
      ((HikariDataSource) open.source()).setAutoCommit(false);
      try (Connection connection = new OarlockDataSource(open.source()).getConnection()) {
        run(connection, "LOAD RECORD stock (1)");
      }
      nothingIsLocked();
    }
  }

  @Test
  void aDataSourceThatIsNoPoolIsWrappedToo() throws SQLException {
    try (Connection connection = new OarlockDataSource(simple()).getConnection()) {
      run(connection, "LOCK RECORD stock (1)");
      b.tries("LOCK RECORD stock (1) NOWAIT").isRefused();
    }
    nothingIsLocked();
  }

  @Test
  void aWrongSettingIsRefusedAtOnce() {
    assertThatThrownBy(() -> new OarlockDataSource(simple(), setting("on_conflikt", "fail")))
        .hasMessageContaining("did you mean on_conflict?");
  }

  @Test
  void aConnectionThatIsDroppedUnclosedCanBeCollected() throws SQLException {
    DataSource source = new OarlockDataSource(simple());
    WeakReference<?> byUrl = lockAndDrop(database.connect(Database.OARLOCK), 1);
    WeakReference<?> bySource = lockAndDrop(source.getConnection(), 2);

    eventually(
        () -> {
          System.gc();
          assertThat(byUrl.get()).isNull();
          assertThat(bySource.get()).isNull();
        });
    try (Connection next = source.getConnection()) {
      run(next, "LOCK FILE stock WAIT 20");
    }
  }

  private static WeakReference<?> lockAndDrop(Connection connection, int id) throws SQLException {
    run(connection, "LOCK RECORD stock (" + id + ")");
    return new WeakReference<>(connection.unwrap(PgConnection.class));
  }

  private static Properties setting(String name, String value) {
    Properties settings = new Properties();
    settings.setProperty(name, value);
    return settings;
  }

  private PGSimpleDataSource simple() {
    return Sources.of(new PGSimpleDataSource(), database);
  }

  private Pool.Open openHikariOfOne(String scheme) throws SQLException {
    Pool.Open open = open(Pool.HIKARI, scheme);
    ((HikariDataSource) open.source()).setMaximumPoolSize(1);
    return open;
  }

  private Pool.Open open(Pool pool, String scheme) throws SQLException {
    Properties login = database.login();
    return pool.open(
        database.url(scheme), login.getProperty("user"), login.getProperty("password", ""));
  }
}
