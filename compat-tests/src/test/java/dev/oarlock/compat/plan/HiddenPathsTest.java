package dev.oarlock.compat.plan;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Roundabout ways to a locked record: migrations under way, changes of path, and unlikely calls.
 */
class HiddenPathsTest extends Scenario {
  private static final String TRIGGER =
      "CREATE TRIGGER t AFTER INSERT ON note FOR EACH ROW EXECUTE FUNCTION on_note()";

  @BeforeEach
  void createRoutines() {
    given(
        """
        CREATE TABLE note (id int PRIMARY KEY);
        CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'UPDATE public.customer SET credit = 0 WHERE id = 1 RETURNING 1';
        CREATE FUNCTION on_note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM wipe(); RETURN NULL; END';
        CREATE FUNCTION idle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'
        """);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          CREATE TRIGGER t AFTER INSERT ON note FOR EACH ROW WHEN (wipe() = 1) EXECUTE FUNCTION idle() | INSERT INTO note VALUES (1)
          CREATE FUNCTION f(n int DEFAULT wipe()) RETURNS int LANGUAGE sql AS 'SELECT 1' | SELECT f()
          CREATE FUNCTION f() RETURNS int STABLE LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'SELECT wipe()'; RETURN 1; END $$ | SELECT f()
          SELECT 1 | SELECT query_to_xml('SELECT wipe()', true, true, '')
          """)
  void aCallInAnUnlikelyPlace(String setUp, String sql) {
    given(setUp);
    a.runs("LOCK RECORD customer (1)");

    b.with("on_conflict=fail").tries(sql).fails(RECORD_LOCKED);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT go_north()",
        "UPDATE pg_settings SET setting = 'north' WHERE name = 'search_path'"
      })
  void aSearchPathThatWasChangedOutOfSight(String change) {
    given(
        """
        CREATE SCHEMA north; CREATE TABLE north.customer (LIKE customer INCLUDING ALL);
        INSERT INTO north.customer SELECT * FROM customer;
        CREATE FUNCTION go_north() RETURNS void LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'SET search_path = north'; END $$
        """);
    b.with("routine.go_north.writes=none").runs("UPDATE customer SET credit = 0 WHERE id = 1");
    b.runs(change);
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 1");

    a.tries("LOCK RECORD north.customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void aWriteThatWaitsForAMigrationIsPlannedAfterIt() {
    a.runs("LOCK RECORD customer (1)");
    c.runs("INSERT INTO note VALUES (1)");
    b.begins().runs(TRIGGER);
    c.runs("SET oarlock.lock_timeout = 2s");
    Step insert = c.tries("INSERT INTO note VALUES (2)").blocksInOarlock();

    b.commits();

    insert.isRefused();
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(strings = {"LOCK RECORD customer (1)", "LOCK FILE customer"})
  void aLockThatWaitsForAMigrationIsOnTheTableThatComesOutOfIt(String lock) {
    given(
        "CREATE TABLE fresh (LIKE customer INCLUDING ALL); INSERT INTO fresh SELECT * FROM customer");
    b.begins().runs("ALTER TABLE customer RENAME TO old");
    b.runs("ALTER TABLE fresh RENAME TO customer");
    Step locking = a.tries(lock).blocksInOarlock();

    b.commits();

    locking.succeeds();
    c.with("on_conflict=fail").tries("UPDATE customer SET credit = 0 WHERE id = 1").isRefused();
  }

  @Test
  void anOldSnapshotHidesNoTriggerFromAConnectionWithTemporaryTables() {
    b.with("on_conflict=fail").runs("CREATE TEMP TABLE scratch (n int)");
    b.runs("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
    a.runs(TRIGGER);
    a.runs("LOCK RECORD customer (1)");

    b.tries("INSERT INTO note VALUES (1)").fails(RECORD_LOCKED);
  }

  @Test
  void aTemporaryTableDoesNotHideTheTableUnderAView() {
    given("CREATE VIEW v AS SELECT * FROM customer");
    b.with("on_conflict=fail").runs("CREATE TEMP TABLE scratch (n int)");
    b.runs("UPDATE v SET credit = 1 WHERE id = 2");
    b.runs("CREATE TEMP TABLE customer (LIKE public.customer)");
    a.runs("LOCK RECORD customer (1)");

    b.tries("UPDATE v SET credit = 1 WHERE id = 1").fails(RECORD_LOCKED);
  }
}
