package dev.oarlock.compat.exec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.BatchUpdateException;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.postgresql.PGConnection;
import org.postgresql.PGStatement;
import org.postgresql.core.BaseConnection;
import org.postgresql.util.PSQLException;

/**
 * An application that uses none of Oarlock's statements gets what PostgreSQL gives. Each script
 * also runs on plain pgjdbc, which proves that this is indeed what PostgreSQL gives.
 */
@ParameterizedClass
@EnumSource(InvisibilityTest.Through.class)
class InvisibilityTest extends Scenario {
  enum Through {
    PGJDBC,
    OARLOCK
  }

  @Parameter Through through;

  @BeforeEach
  void chooseDriver() {
    if (through == Through.PGJDBC) {
      List.of(a, b, c).forEach(Client::outsideOarlock);
    }
  }

  @Test
  void errorsAndWarningsAreTheServers() {
    a.tries("SELECT * FROM nowhere").fails("42P01");
    a.tries("UPDTAE customer").fails("42601");
    a.tries("SELECT 'unfinished").fails("42601");
    a.tries("DELETE FROM customer WHERE id = 'one'").fails("22P02");
    Step duplicate = a.tries("INSERT INTO customer (id) VALUES (1)").fails("23505");
    assertThat((Throwable) duplicate.error()).isInstanceOf(PSQLException.class);
    assertThat(a.runs("DROP TABLE IF EXISTS nowhere").warnings()).hasSize(1);
    assertThat((Throwable) a.triesBatch("INSERT INTO customer (id) VALUES (?)", 4, 1).error())
        .isInstanceOf(BatchUpdateException.class);
  }

  @Test
  void aFailedTransactionRunsNothing() {
    a.begins().tries("SELECT 1 / 0").fails("22012");

    a.tries("DELETE FROM customer WHERE id = 1").fails("25P02");
    a.rollsBack();
    a.runs("DELETE FROM customer WHERE id = 1").changes(1);
  }

  @Test
  void unusualSqlRuns() {
    a.runs("SELECT id FROM customer WHERE name LIKE '%'||?||'%'", "o").returns("2");
    a.runs("SELECT '{\"k\": 1}'::jsonb ?? ?", "k").returns("t");
    a.runs("SELECT E'a\\'b', $x$; DELETE FROM customer$x$").returns("a'b|; DELETE FROM customer");
    a.runs("SELECT {fn ucase(name)} FROM customer WHERE id = 1").returns("ANN");
    a.runs("BEGIN; CREATE TABLE fresh (id int PRIMARY KEY); INSERT INTO fresh VALUES (1); COMMIT");
    a.runs("CREATE INDEX CONCURRENTLY ON customer (city)");
    a.runs("VACUUM customer");
    a.runs("");
    a.runs("-- nothing");
  }

  @Test
  void keysCountsAndSeveralResultsComeBack() {
    given("CREATE TABLE ticket (id serial PRIMARY KEY, n int)");
    a.runs("UPDATE customer SET credit = credit + 1 WHERE id = 1 RETURNING credit").returns("11");
    a.triesBatch("DELETE FROM customer WHERE id = ?", 2, 9).changes(1);
    a.does(
        connection -> {
          Statement statement = connection.createStatement();
          statement.executeUpdate("INSERT INTO ticket (n) VALUES (0)", new String[] {"id"});
          ResultSet keys = statement.getGeneratedKeys();
          assertThat(keys.next()).isTrue();
          assertThat(keys.getInt("id")).isOne();

          assertThat(statement.execute("DELETE FROM customer; SELECT 1")).isFalse();
          assertThat(statement.getUpdateCount()).isEqualTo(2);
          assertThat(statement.getMoreResults()).isTrue();
          assertThat(statement.getResultSet()).isSameAs(statement.getResultSet());
        });
  }

  @Test
  void callsReturnTheirValues() {
    a.does(
        connection -> {
          CallableStatement call = connection.prepareCall("{? = call upper(?)}");
          call.registerOutParameter(1, Types.VARCHAR);
          call.setString(2, "oar");
          call.execute();
          assertThat(call.getString(1)).isEqualTo("OAR");
        });
  }

  @Test
  void aCursorIsFetchedPieceByPiece() {
    a.begins()
        .does(
            connection -> {
              Statement statement = connection.createStatement();
              statement.setFetchSize(1);
              ResultSet rows = statement.executeQuery("SELECT 1 / (3 - id) FROM customer");
              assertThat(rows.next()).isTrue();
              assertThat(rows.next()).isTrue();
              assertThatThrownBy(rows::next).hasFieldOrPropertyWithValue("SQLState", "22012");
            });
  }

  @Test
  void frameworksSeePostgres() throws SQLException {
    Connection connection = a.connection();
    DatabaseMetaData metadata = connection.getMetaData();

    assertThat(metadata.getDatabaseProductName()).isEqualTo("PostgreSQL");
    assertThat(metadata.getDriverName()).isEqualTo("PostgreSQL JDBC Driver");
    assertThat(metadata.getURL()).startsWith(database.url(Database.PLAIN));
    assertThat(connection).isInstanceOf(PGConnection.class).isInstanceOf(BaseConnection.class);
    assertThat(connection.prepareStatement("SELECT 1")).isInstanceOf(PGStatement.class);
  }

  @Test
  void writersOfOneRowWaitInTheServer() {
    a.begins().runs("UPDATE customer SET credit = credit + 1 WHERE id = 1");
    Step second =
        b.tries("UPDATE customer SET credit = credit * 2 WHERE id = 1").blocksInPostgres();

    a.commits();

    second.changes(1);
    assertThat(credits()).containsExactly(22, 20, 30);
  }

  @Test
  void writersOfDifferentRowsDoNotMeet() {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE city = 'Oslo'").changes(2);
    a.runs("DELETE FROM customer WHERE id = 3 AND credit < 0").changes(0);

    b.begins().runs("DELETE FROM customer WHERE id = 3").changes(1);
    c.runs("INSERT INTO customer (id) VALUES (4)").changes(1);
  }

  @Test
  void mirroredLocksMeetByTheServersRules() {
    a.begins().runs("SELECT id FROM customer WHERE id = 1 FOR UPDATE");

    b.runs("DELETE FROM customer WHERE id = 1 AND credit < 0").changes(0);
    b.tries("INSERT INTO customer (id) VALUES (1)").fails("23505");
    b.tries("SELECT id FROM customer WHERE id = 1 FOR SHARE NOWAIT").isRefused();
    b.begins().runs("LOCK TABLE customer IN SHARE MODE");
    a.runs("SELECT id FROM customer WHERE id = 2 FOR UPDATE").returns("2");
  }

  @Test
  void aRollbackToASavepointLetsAWaiterIn() {
    a.begins().runs("SAVEPOINT s");
    a.runs("DELETE FROM customer WHERE id = 1");
    Step delete = b.tries("DELETE FROM customer WHERE id = 1").blocksInPostgres();

    a.runs("ROLLBACK TO s");

    delete.changes(1);
  }

  @Test
  void workersShareAJobQueue() {
    String next = "SELECT id FROM customer ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED";

    a.begins().runs(next).returns("1");
    b.begins().runs("DELETE FROM customer WHERE id = (" + next + ") RETURNING id").returns("2");
    c.runs(next).returns("3");
  }

  @Test
  @OnlyIn(mode = Coordination.JVM, because = "taking a lock is a query, which starts the snapshot")
  void theSnapshotStartsAtTheApplicationsFirstQuery() {
    given("CREATE TABLE supplier (id int PRIMARY KEY)");
    a.begins().runs("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
    a.runs("LOCK TABLE supplier IN SHARE MODE");

    b.runs("UPDATE customer SET credit = 1 WHERE id = 1");
    a.runs("SELECT credit FROM customer WHERE id = 1").returns("1");
    b.runs("UPDATE customer SET credit = 2 WHERE id = 1");

    a.tries("DELETE FROM customer WHERE id = 1").fails("40001");
  }

  @Test
  void preparingAStatementStartsNoTransaction() {
    a.begins()
        .does(
            connection -> {
              connection.prepareStatement("DELETE FROM customer WHERE id = ?");
              connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
            });

    a.runs("SHOW transaction_isolation").returns("serializable");
  }
}
