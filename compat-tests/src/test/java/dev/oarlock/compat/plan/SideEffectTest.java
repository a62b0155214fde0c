package dev.oarlock.compat.plan;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Writes that only a setting, DDL or an untrue declaration brings about. */
class SideEffectTest extends Scenario {
  @BeforeEach
  void createRoutines() {
    given(
        """
        CREATE FUNCTION charge() RETURNS int LANGUAGE sql
          AS 'UPDATE customer SET credit = 0 WHERE id = 1 RETURNING 1';
        CREATE VIEW kept AS SELECT * FROM customer;
        CREATE RULE keep AS ON DELETE TO kept DO INSTEAD NOTHING""");
  }

  private void waitsForTheLock(String sql) {
    Step write = b.tries(sql).blocksInOarlock();
    a.runs("UNLOCK ALL");
    write.succeeds();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          SET session_replication_role = replica                          | DELETE FROM kept WHERE id = 1
          SELECT set_config('session_replication_role', 'replica', false) | DELETE FROM kept
          SELECT become_replica()                                         | DELETE FROM kept WHERE id = 1
          SELECT 1 | SET session_replication_role = replica; DELETE FROM kept WHERE id = 1
          SELECT 1 | SELECT purge()
          """)
  void aRuleDoesNotFireForAReplica(String first, String delete) {
    given(
        """
        CREATE FUNCTION purge() RETURNS void LANGUAGE sql SET session_replication_role = replica
          AS 'DELETE FROM kept';
        CREATE FUNCTION become_replica() RETURNS void LANGUAGE plpgsql
          AS $$BEGIN EXECUTE 'SET session_replication_role = replica'; END$$""");
    b.with("routine.become_replica.writes=none");
    a.runs("LOCK RECORD customer (1)");
    b.runs("DELETE FROM kept WHERE id = 1").changes(0);
    b.runs(first);

    waitsForTheLock(delete);
    assertThat(credits()).doesNotContain(10);
  }

  @Test
  void anEventTriggerWrites() {
    given(
        """
        CREATE FUNCTION on_ddl() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN PERFORM charge(); END';
        CREATE EVENT TRIGGER audit ON ddl_command_end EXECUTE FUNCTION on_ddl()""");
    a.runs("LOCK RECORD customer (1)");

    waitsForTheLock("CREATE TABLE other (id int)");
    assertThat(credits()).containsExactly(0, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SELECT 1 = true", "SELECT n IN (true) FROM other"})
  void anImmutableOperatorWrites(String sql) {
    given(
        """
        CREATE TABLE other AS SELECT 1 AS n;
        CREATE FUNCTION same(int, bool) RETURNS bool IMMUTABLE LANGUAGE plpgsql
          AS 'BEGIN RETURN charge() > 0; END';
        CREATE OPERATOR = (LEFTARG = int, RIGHTARG = bool, FUNCTION = same)""");
    a.runs("LOCK RECORD customer (1)");

    waitsForTheLock(sql);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "CREATE TABLE t (n int DEFAULT charge()); INSERT INTO t DEFAULT VALUES",
        "CREATE TABLE t (LIKE model INCLUDING DEFAULTS); INSERT INTO t DEFAULT VALUES",
        "ALTER TABLE other ALTER n SET DEFAULT charge(); INSERT INTO other DEFAULT VALUES"
      })
  void aDefaultMadeInTheSameStringWrites(String sql) {
    given("CREATE TABLE other (n int); CREATE TABLE model (n int DEFAULT charge())");
    a.runs("LOCK RECORD customer (1)");

    waitsForTheLock(sql);
    assertThat(credits()).containsExactly(0, 20, 30);
  }

  @Test
  void theFunctionOfAnIndexWrites() {
    given(
        """
        CREATE TABLE other (n int);
        CREATE FUNCTION rank_of(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN charge(); END';
        CREATE INDEX ON other (rank_of(n))""");
    a.runs("LOCK RECORD customer (1)");

    waitsForTheLock("INSERT INTO other VALUES (1)");
    assertThat(credits()).containsExactly(0, 20, 30);
  }

  @Test
  void dynamicSqlDropsATemporaryTableThatHidALockedOne() {
    given(
        "CREATE FUNCTION run(sql text) RETURNS void LANGUAGE plpgsql AS 'BEGIN EXECUTE sql; END'");
    a.runs("LOCK RECORD customer (1)");
    b.with("routine.run.writes=none").runs("CREATE TEMP TABLE customer (id int)");
    b.begins().runs("DELETE FROM customer").changes(0);
    b.runs("SELECT run('DROP TABLE customer')");

    waitsForTheLock("DELETE FROM customer");
  }

  @Test
  void aTriggerThatDynamicSqlHasJustMadeWrites() {
    given(
        """
        CREATE TABLE other (n int);
        CREATE FUNCTION fire() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM charge(); RETURN NEW; END';
        CREATE FUNCTION run(sql text) RETURNS void LANGUAGE plpgsql AS 'BEGIN EXECUTE sql; END'""");
    c.with("routine.run.writes=none");
    a.runs("LOCK RECORD customer (1)");
    c.begins().runs("INSERT INTO other VALUES (1)");
    c.runs("SELECT run('CREATE TRIGGER t AFTER INSERT ON other EXECUTE FUNCTION fire()')");

    Step insert = c.tries("INSERT INTO other VALUES (1)").blocksInOarlock();
    a.runs("UNLOCK ALL");
    insert.changes(1);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          green | ALTER TABLE t ATTACH PARTITION greens FOR VALUES IN ('green')
          red   | ALTER TABLE t DETACH PARTITION reds CONCURRENTLY
          red   | ALTER TYPE colour RENAME VALUE 'red' TO 'pink'
          """)
  void ddlBringsOrTakesALockedKey(String key, String sql) {
    given(
        """
        CREATE TYPE colour AS ENUM ('red', 'green');
        CREATE TABLE t (k colour PRIMARY KEY) PARTITION BY LIST (k);
        CREATE TABLE reds PARTITION OF t FOR VALUES IN ('red'); INSERT INTO t VALUES ('red');
        CREATE TABLE greens (k colour PRIMARY KEY); INSERT INTO greens VALUES ('green')""");
    a.runs("LOCK RECORD t ('" + key + "')");

    waitsForTheLock(sql);
  }
}
