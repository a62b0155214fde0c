package dev.oarlock.compat.store.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.Statement;
import java.sql.Timestamp;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.postgresql.PGStatement;

/**
 * The driver sends a Sync around a statement whose rows it cannot size, once the server has
 * described it. That happens to one that is prepared there with an untyped parameter.
 */
class SyncTest extends AdvisoryScenario {
  private static final String UPDATE =
      "UPDATE customer SET credit = credit + 1, seen = ? WHERE name = ? RETURNING name";

  @BeforeEach
  void addColumn() {
    given("ALTER TABLE customer ADD seen timestamp");
  }

  static Stream<Arguments> writesInEachMode() {
    return Stream.concat(
        Stream.of(
                "preferQueryMode=extended",
                "preferQueryMode=extendedForPrepared",
                "preferQueryMode=extendedCacheEverything",
                "preferQueryMode=simple",
                "prepareThreshold=-1",
                "stringtype=unspecified",
                "autosave=always",
                "defaultRowFetchSize=1")
            .map(option -> Arguments.of(option, UPDATE)),
        Stream.of(
            Arguments.of("prepareThreshold=1", "WITH done AS (" + UPDATE + ") TABLE done"),
            Arguments.of("prepareThreshold=1", UPDATE.replace(" RETURNING name", ""))));
  }

  @ParameterizedTest
  @MethodSource("writesInEachMode")
  void aWriteThatIsPassedTakesEffectOnceAndNotUnderTheLock(String option, String sql) {
    b.withDriverOption(option);
    c.runs("LOCK RECORD customer (3)");
    for (int i = 0; i < 6; i++) {
      write(sql, "Bob").succeeds();
    }
    c.runs("UNLOCK ALL");
    for (int i = 0; i < 6; i++) {
      write(sql, "Bob").succeeds();
    }
    c.begins().runs("UPDATE customer SET city = 'Bern' WHERE id = 1");
    Step stuck = write(sql, "Ann").blocksInPostgres();
    c.runs("LOCK RECORD customer (1)");
    c.commits();

    stuck.blocksInOarlock();
    assertThat(credits()).containsExactly(10, 32, 30);
    c.runs("UNLOCK ALL");

    stuck.succeeds();
    assertThat(credits()).containsExactly(11, 32, 30);
    assertThat(advisoryLocksOf(b)).isEmpty();
  }

  private Step write(String sql, String name) {
    return b.tries(
        connection -> {
          try (PreparedStatement statement = connection.prepareStatement(sql)) {
            statement.setTimestamp(1, new Timestamp(0));
            statement.setString(2, name);
            statement.execute();
          }
        });
  }

  @Test
  void aStatementThatIsDescribedFirstGivesItsOwnRows() {
    List<String> seen =
        a.gets(
            connection -> {
              try (Statement statement = connection.createStatement()) {
                statement.unwrap(PGStatement.class).setPrepareThreshold(-1);
                ResultSet row =
                    statement.executeQuery(
                        "UPDATE customer SET credit = credit + 1 WHERE id = 1 RETURNING name, credit");
                row.next();
                return List.of(row.getString("name"), row.getString("credit"));
              }
            });

    assertThat(seen).containsExactly("Ann", "11");
    assertThat(credits()).containsExactly(11, 20, 30);
  }

  @Test
  void aFailureInAutocommitLeavesNoTransactionOpen() {
    given("ALTER TABLE customer ADD UNIQUE (name) DEFERRABLE INITIALLY DEFERRED");

    a.tries("UPDATE customer SET credit = 1 / (id - 2) RETURNING name").fails("22012");
    a.tries("UPDATE customer SET name = 'Bob' WHERE id = 1 RETURNING name").fails("23505");
    a.runs("UPDATE customer SET credit = 0 WHERE id = 3");

    assertThat(credits()).containsExactly(10, 20, 0);
    assertThat(advisoryLocksOf(a)).isEmpty();
  }

  @Test
  void anErrorThatQuotesTheEnvelopesWordsIsTheApplications() {
    String words = "Oarlock: the statement has been preempted, and will be sent again.";

    a.tries("UPDATE customer SET credit = CAST(name || ? AS int) WHERE id = 1", words)
        .fails("22P02");

    assertThat(advisoryLocksOf(a)).isEmpty();
  }

  @Test
  void aCursorAfterABeginInAutocommitKeepsOffLaterLocks() {
    a.runs("BEGIN");
    ResultSet rows =
        a.gets(
            connection -> {
              Statement statement = connection.createStatement();
              statement.setFetchSize(1);
              return statement.executeQuery("SELECT id FROM customer FOR UPDATE");
            });

    Step lock = b.tries("LOCK RECORD customer (3)").blocksInOarlock();
    a.does(connection -> rows.close());
    a.runs("COMMIT");
    lock.succeeds();
  }
}
