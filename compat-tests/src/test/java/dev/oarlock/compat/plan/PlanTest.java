package dev.oarlock.compat.plan;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What the planner makes of statements, a line for each. */
class PlanTest extends AtWorkshop {
  @Test
  void keys() throws SQLException {
    plans(
        """
        UPDATE item SET n = 0 WHERE id = 1 => write item(1)
        DELETE FROM item WHERE id IN (-1, 2, 2) AND n > 0 => write item(-1; 2)
        DELETE FROM item WHERE id = CAST('2' AS int) => write item(2)
        DELETE FROM item WHERE id = CAST(1.5 AS int) => write item(*)
        DELETE FROM item WHERE id IN (1, n) => write item(*)
        DELETE FROM item WHERE n = 1 => write item(*)
        DELETE FROM flag WHERE up = true => write flag(true)
        DELETE FROM flag WHERE up = false => write flag(false)
        DELETE FROM pair WHERE b = 'x' AND n = 5 AND a IN (1, 2) => write pair(1, x; 2, x)
        DELETE FROM pair WHERE (b, a) IN (('x', 1), ('y', 2)) => write pair(1, x; 2, y)
        DELETE FROM pair WHERE a = 1 => write pair(*)
        DELETE FROM heap WHERE n = 1 => write heap
        UPDATE item SET id = 2 WHERE id = 1 => write item(*)
        INSERT INTO item VALUES (4), (5) => write item(4; 5)
        INSERT INTO item (n, id) VALUES (1, 4) => write item(4)
        INSERT INTO item (n) VALUES (1) => write item(*)
        INSERT INTO pair VALUES (1) => write pair(*)
        INSERT INTO pair VALUES (1, CAST('xy' AS char)) => write pair(*)
        INSERT INTO item VALUES (1 + 3) => write item(*)
        INSERT INTO item SELECT n FROM heap => read heap, write item(*)
        INSERT INTO item VALUES (1) ON CONFLICT (id) DO UPDATE SET n = 0 => write item(1)
        INSERT INTO item VALUES (1) ON CONFLICT (n) DO UPDATE SET n = 0 => write item(*)
        SELECT * FROM item WHERE id = 1 => read item
        SELECT * FROM item WHERE id = 1 FOR SHARE => share item(1)
        SELECT * FROM item WHERE id = 1 FOR UPDATE => write item(1)
        SELECT * FROM item WHERE id = 1 FOR UPDATE SKIP LOCKED => write item(*)
        """);
  }

  @Test
  void views() throws SQLException {
    plans(
        """
        SELECT * FROM joined => read item, read log
        UPDATE renamed SET amount = 0 WHERE code = 1 => write item(1)
        UPDATE renamed SET code = 0 WHERE code = 1 => write item(*)
        DELETE FROM renamed WHERE amount = 1 => write item(*)
        INSERT INTO renamed VALUES (1, 4) => write item(4)
        SELECT * FROM keyless FOR UPDATE => write item(!)
        SELECT * FROM joined FOR UPDATE => write item(!), write log(!)
        DELETE FROM purging WHERE id = 1 => write item(1), write log(!)
        DELETE FROM diverted WHERE id = 1 => read item, write log(!)
        INSERT INTO diverted VALUES (4) => read item, write heap
        UPDATE diverted SET n = 0 WHERE id = 1 => write item(1)
        SELECT * FROM diverted WHERE id = 1 FOR UPDATE => write item(1)
        """);
  }

  @Test
  void foreignKeysAndInheritance() throws SQLException {
    plans(
        """
        UPDATE parent SET n = 0 WHERE id = 1 => write parent(1)
        UPDATE parent SET id = 0 WHERE id = 1 => read nulled, write child(!), write parent(*)
        DELETE FROM parent WHERE id = 1 => read grandchild, write child(!), write nulled(!), write parent(1)
        INSERT INTO child VALUES (1) => read parent, write child(1)
        UPDATE child SET parent = 1 WHERE id = 1 => read parent, write child(1)
        UPDATE child SET n = 1 WHERE id = 1 => write child(1)
        SELECT * FROM base => read base, read heir
        SELECT * FROM ONLY base => read base
        DELETE FROM base WHERE id = 1 => write base(1), write heir(1)
        DELETE FROM ONLY base WHERE id = 1 => write base(1)
        INSERT INTO base VALUES (2) => write base(2)
        UPDATE parted_low SET n = 0 WHERE id = 1 => write parted(1)
        UPDATE parted SET n = 0 WHERE id = 1 => write parted(1)
        UPDATE parted SET id = 0 WHERE id = 1 => write log(!), write parted(*)
        """);
  }

  @Test
  void triggersRulesAndExpressions() throws SQLException {
    plans(
        """
        UPDATE audited SET n = 0 WHERE id = 1 => write audited(1), write log(!)
        UPDATE audited SET m = 0 WHERE id = 1 => write audited(1)
        DELETE FROM audited WHERE id = 1 => write audited(1)
        INSERT INTO renumbered VALUES (1) => write renumbered(*)
        UPDATE renumbered SET n = 0 WHERE id = 1 => write renumbered(*)
        DELETE FROM renumbered WHERE id = 1 => write renumbered(1)
        INSERT INTO stamped VALUES (1) => write stamped(1)
        UPDATE stamped SET m = 0 WHERE id = 1 => write stamped(1)
        UPDATE replaced SET n = 0 WHERE id = 1 => write replaced(*)
        INSERT INTO replaced VALUES (1) => write replaced(1)
        DELETE FROM ruled WHERE id = 1 => write log(!), write ruled(1)
        INSERT INTO ruled VALUES (1) => write ruled(1)
        INSERT INTO defaulted VALUES (1) => write defaulted(1), write log(!)
        UPDATE defaulted SET n = DEFAULT WHERE id = 1 => write defaulted(1), write log(!)
        UPDATE defaulted SET n = 0 WHERE id = 1 => write defaulted(1)
        UPDATE checked SET n = 0 WHERE id = 1 => write checked(1), write log(!)
        INSERT INTO defaulted VALUES (1, 2) => write defaulted(1)
        INSERT INTO defaulted (n, id) VALUES (2, 1) => write defaulted(1)
        INSERT INTO defaulted (n) VALUES (2) => write defaulted(*)
        INSERT INTO defaulted SELECT 1 => write defaulted(*), write log(!)
        UPDATE derived SET a = 0 WHERE id = 1 => write derived(*)
        UPDATE derived SET n = 0 WHERE id = 1 => write derived(1)
        UPDATE rederived SET n = 0 WHERE id = 1 => write rederived(*)
        UPDATE derived_parts SET n = 0 WHERE p = 1 AND id = 1 => write derived_parts(*)
        UPDATE compiled SET n = 0 WHERE id = 1 => write compiled(*)
        DELETE FROM checked WHERE id = 1 => write checked(1)
        SELECT * FROM guarded => read guarded
        """);
  }

  @Test
  void policies() throws SQLException {
    run("SET ROLE pg_read_all_data");
    try {
      plans(
          """
          SELECT * FROM guarded => read guarded, read heap, write log(!)
          INSERT INTO guarded SELECT 1 => read heap, write guarded(!), write log(!)
          """);
    } finally {
      run("RESET ROLE");
    }
  }

  @Test
  void routines() throws SQLException {
    plans(
        """
        SELECT lower('x') =>
        SELECT purge() => write log(!)
        SELECT purge_other() => write other.log(!)
        SELECT bound() => write log(!)
        SELECT wander() => write log(!), write other.log(!)
        SELECT purge_all(1) => write log(!)
        SELECT dynamic() => write anything
        SELECT dynamic_stable() => write anything
        SELECT dynamic(), dynamic_stable() => write anything
        SELECT dynamic_stable(), dynamic() => write anything
        SELECT 1 ### 2 => write log(!)
        SELECT plus(1, 2) =>
        SELECT table_to_xml('log', true, true, ''), dynamic() => write anything
        SELECT dynamic(), table_to_xml('log', true, true, '') => write anything
        SELECT table_to_xml('log', true, true, ''), ts_stat('') => write anything
        SELECT table_to_xml('log', true, true, ''), schema_to_xml('other', true, true, '') => read anything
        SELECT query_to_xml('', true, true, '') => write anything
        SELECT table_to_xml('log', true, true, '') => read anything
        DO 'BEGIN DELETE FROM log; END' => write log(!)
        DO 'BEGIN EXECUTE current_query(); END' => write anything
        DO 'BEGIN DO $$ BEGIN DELETE FROM log; END $$; END' => write log(!)
        DO 'BEGIN CREATE RULE s AS ON INSERT TO heap DO DELETE FROM log; INSERT INTO heap VALUES (1); END' => write anything
        DROP OWNED BY CURRENT_USER => write anything
        EXECUTE unheard_of => write anything
        """);
    plansUnder("routine.dynamic.writes", "'log'", "SELECT dynamic() => write log(!)");
    plansUnder("routine.dynamic.writes", "'nowhere'", "SELECT dynamic() => write anything");
  }

  @Test
  void wholeTables() throws SQLException {
    plans(
        """
        LOCK TABLE item IN ACCESS SHARE MODE => read item
        LOCK TABLE item IN ROW SHARE MODE => share item
        LOCK TABLE item IN ROW EXCLUSIVE MODE => write item
        LOCK TABLE base IN SHARE MODE => READ base, READ heir
        LOCK TABLE ONLY base IN EXCLUSIVE MODE => EXCLUSIVE base
        LOCK TABLE joined => EXCLUSIVE item, EXCLUSIVE log
        DROP INDEX listed_n => WRITE listed
        DROP VIEW joined =>
        TRUNCATE audited => WRITE audited, write log(!)
        TRUNCATE child => WRITE child
        TRUNCATE child CASCADE => WRITE child, WRITE grandchild
        DROP TABLE child CASCADE => WRITE child, write grandchild, write parent
        DROP SCHEMA other CASCADE => WRITE other.log
        REFRESH MATERIALIZED VIEW stored => read item
        """);
  }

  @Test
  void settings() throws SQLException {
    plansUnder("table.heap.key", "'n'", "DELETE FROM heap WHERE n = 1 => write heap(1)");
    plansUnder("table.heap.key", "'nothing'", "DELETE FROM heap => 22023");
    plansUnder(
        "granularity",
        "table",
        """
        INSERT INTO grandchild VALUES (1) => WRITE child, WRITE grandchild(1), WRITE parent
        SELECT * FROM item WHERE id = 1 FOR UPDATE => write item(1)
        """);
    plansUnder(
        "table.audited.granularity",
        "table",
        """
        UPDATE audited SET n = 0 WHERE id = 1 => WRITE audited(1), WRITE log
        DELETE FROM log WHERE id = 1 => write log(1)
        """);
    plansUnder(
        "lock_on_read",
        "wait",
        """
        SELECT n FROM item WHERE id = 1 => write item(1)
        SELECT n FROM item => write item
        SELECT amount FROM renamed WHERE code = 1 => write item(1)
        SELECT max(n) FROM item => read item
        SELECT * FROM counted => read item
        SELECT * FROM keyless => read item
        SELECT * FROM heap => read heap
        SELECT n FROM item WHERE id = 1 FOR SHARE => share item(1)
        """);
    run("SET oarlock.table.heap.granularity = table");
    plansUnder("table.heap.system_files", "'log'", "DELETE FROM heap => WRITE heap, WRITE log");
    plansUnder("table.heap.system_files", "'joined'", "DELETE FROM heap => 42P01");
    plansUnder("table.heap.system_files", "'nowhere'", "DELETE FROM heap => 42P01");
    plansUnder("table.log.lock_on_read", "wait", "SELECT * FROM item => read item");
  }

  @Test
  void aRoleThatCannotReadTheKeyCannotGoRoundLocks() throws SQLException {
    run("SET ROLE pg_write_all_data");
    plans(
        """
        INSERT INTO item SELECT 1 => write item(!)
        DELETE FROM item => write item(!)
        """);
  }

  @Test
  void keysInAnArray() throws SQLException {
    assertThat(planOf(new int[] {2, 1})).isEqualTo("write item(2; 1)");
    assertThat(planOf(new Integer[] {1, null})).isEqualTo("write item(*)");
    assertThat(planOf("{1}")).isEqualTo("write item(*)");
    assertThat(planOf(IntStream.range(0, 4096).toArray())).endsWith("; 4095)");
    assertThat(planOf(IntStream.range(0, 4097).toArray())).isEqualTo("write item(*)");
  }

  private static String planOf(Object ids) throws SQLException {
    try (PreparedStatement statement =
        workshop.worker.prepareStatement("EXPLAIN LOCKS DELETE FROM item WHERE id = ANY (?)")) {
      statement.setObject(1, ids);
      return Summary.of(Workshop.rowsOf(statement.executeQuery()));
    }
  }

  @Test
  void reasons() {
    check(
        """
        DELETE FROM heap => rows deleted; the table has no key
        UPDATE item SET id = 2 => rows updated; the key (id) may be set by the statement or a trigger
        INSERT INTO renumbered VALUES (1) => rows inserted; the key (id) may be set by the statement or a trigger
        DELETE FROM item => rows deleted; the statement does not fix the key (id)
        SELECT * FROM item WHERE id = 1 FOR SHARE => rows locked for share, by key
        TRUNCATE item => taken whole for TRUNCATE
        LOCK TABLE item => locked by LOCK TABLE
        """,
        sql -> run("EXPLAIN LOCKS " + sql).get(0).get(3).split("[,;.] (so|it|which) ", -1)[0]);
  }
}
