package dev.oarlock.compat.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import java.util.Properties;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** DDL after a transaction's snapshot, for a role that has no slot left for a side connection. */
class OldSnapshotTest extends Scenario {
  private static final String SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1";
  private static final String INSERT = "INSERT INTO note VALUES (1)";
  private static final String TRIGGER =
      """
      CREATE FUNCTION wipe() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN UPDATE customer SET credit = 0 WHERE id = 1; RETURN NULL; END';
      CREATE TRIGGER wipe AFTER INSERT ON note EXECUTE FUNCTION wipe()""";

  @BeforeEach
  void takeAllSlots() throws SQLException {
    Properties login = database.createUser();
    given(
        """
        CREATE TABLE note (id int);
        GRANT ALL ON customer, note TO PUBLIC;
        ALTER ROLE %s CONNECTION LIMIT 2"""
            .formatted(login.getProperty("user")));
    a.as(login).connection();
    b.as(login).connection();
  }

  @ParameterizedTest
  @ValueSource(strings = {"SELECT", INSERT})
  void aWriteWaitsForWhatANewTriggerMayReach(String earlier) {
    a.runs(earlier);
    a.runs(SNAPSHOT);
    c.runs(TRIGGER);
    b.runs("LOCK RECORD customer (1)");

    waitsForTheLock(INSERT);
  }

  @Test
  void soDoesACallOfANewRoutine() {
    a.runs(SNAPSHOT);
    c.runs(
        "CREATE FUNCTION wipe() RETURNS void LANGUAGE sql AS 'UPDATE customer SET credit = 0 WHERE id = 1'");
    b.runs("LOCK RECORD customer (1)");

    waitsForTheLock("SELECT wipe()");
  }

  @Test
  void aTriggerFromOutsideCountsEvenIfNobodyCanLookForIt() {
    b.runs("LOCK RECORD customer (1)");
    a.runs(INSERT);
    a.runs(SNAPSHOT);
    given(TRIGGER);
    eventually(
        () ->
            assertThat(a.runs("EXPLAIN LOCKS " + INSERT).columns("reason"))
                .anyMatch(reason -> reason.contains("side connection")));

    a.runs("SELECT count(*) FROM customer").returns("3");
    waitsForTheLock(INSERT);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SELECT", INSERT})
  void anUnchangedCatalogueHoldsUpNoWrite(String earlier) {
    b.runs("LOCK RECORD customer (1)");
    a.runs(earlier);
    a.runs(SNAPSHOT);

    a.runs(INSERT).changes(1);
    a.runs("UPDATE customer SET credit = 0 WHERE id = 2").changes(1);
  }

  private void waitsForTheLock(String sql) {
    Step write = a.tries(sql).blocksInOarlock();
    b.runs("UNLOCK ALL");
    write.succeeds();
    a.runs("COMMIT");
    assertThat(credits()).containsExactly(0, 20, 30);
  }
}
