package dev.oarlock.compat.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * What the planner makes of statements, a line for each. Nothing here commits, so one database does
 * for every mutant of the planner.
 */
class PlanTest {
  @FunctionalInterface
  private interface Question {
    String answer(String sql) throws SQLException;
  }

  private static Workshop workshop;

  @BeforeAll
  static void open() throws SQLException {
    if (workshop == null) {
      workshop = new Workshop();
    }
  }

  /** A mutation run goes through this class once for each test and mutant. */
  @AfterAll
  static void close() throws SQLException {
    if (!Boolean.getBoolean("plan.keepDatabase")) {
      workshop.close();
      workshop = null;
    }
  }

  @BeforeEach
  void neverWait() throws SQLException {
    run("SET oarlock.lock_timeout = 1");
  }

  @AfterEach
  void tidyUp() throws SQLException {
    Workshop.run(workshop.holder, "UNLOCK ALL");
    run("UNLOCK ALL");
  }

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
        """);
    plansUnder("table.log.lock_on_read", "wait", "SELECT * FROM item => read item");
  }

  @Test
  void aLockedRecordStopsJustTheStatementsThatGetToIt() throws SQLException {
    Workshop.run(workshop.holder, "LOCK RECORD item (1)");
    Workshop.run(workshop.holder, "LOCK RECORD item (4)");
    Workshop.run(workshop.holder, "LOCK RECORD heir (1)");
    outcomes(
        """
        UPDATE item SET n = 0 => 55P03
        UPDATE item SET n = 0 WHERE n = 10 => 55P03
        UPDATE item SET n = 0 WHERE n > 10 => 2
        UPDATE item SET n = 0 WHERE id = 1 AND n > 10 => 0
        UPDATE item SET n = 0 WHERE n > 10 AND random() < 2 => 2
        UPDATE item SET n = 0 WHERE n = 10 AND random() > 2 => 0
        UPDATE item SET n = 0 WHERE n = 10 AND random() < 2 => 55P03
        UPDATE item SET id = 4 WHERE id = 2 => 55P03
        UPDATE item SET id = 5 WHERE id = 2 => 1
        INSERT INTO item SELECT 4 => 55P03
        INSERT INTO item SELECT 5 => 1
        INSERT INTO item VALUES (1) ON CONFLICT (id) DO UPDATE SET n = 0 WHERE false => 0
        INSERT INTO item SELECT 1 ON CONFLICT (id) DO UPDATE SET n = 0 WHERE true => 55P03
        INSERT INTO item SELECT 2 ON CONFLICT (id) DO UPDATE SET n = 0 => 1
        DELETE FROM narrow WHERE id = 1 => 0
        DELETE FROM renamed WHERE amount = 10 => 55P03
        UPDATE base SET n = 0 WHERE n = 10 => 1
        UPDATE base SET n = 0 WHERE n = 11 => 55P03
        SELECT id FROM item WHERE n > 0 ORDER BY id FOR UPDATE SKIP LOCKED => 2; 3
        SELECT id FROM item ORDER BY n DESC LIMIT 1 FOR UPDATE => 3
        SELECT id FROM item ORDER BY n LIMIT 1 FOR UPDATE => 55P03
        SELECT 0 WHERE 3 IN (SELECT id FROM item ORDER BY n DESC LIMIT 1 FOR UPDATE) => 0
        SELECT 0 WHERE 3 IN (SELECT id FROM item ORDER BY n LIMIT 1 FOR UPDATE) => 55P03
        SELECT id FROM (SELECT id FROM item ORDER BY n LIMIT 1 FOR UPDATE) s => 55P03
        UPDATE item SET n = 'x' WHERE n > 10 => 22P02
        """);
    run("SET oarlock.on_conflict = skip");
    try {
      outcomes(
          """
          UPDATE item SET n = 0 WHERE n > 0 => 2
          DELETE FROM item WHERE id IN (1, 2) => 1
          SELECT setval('ticks', 1); UPDATE item SET n = 0 WHERE nextval('ticks') > 0; SELECT currval('ticks') => 4
          INSERT INTO item VALUES (1), (2), (4), (5) ON CONFLICT (id) DO UPDATE SET n = 0 => 2
          """);
    } finally {
      run("RESET oarlock.on_conflict");
    }
  }

  @Test
  void eachStatementOfACallIsPlannedAfterThoseBeforeIt() throws SQLException {
    Workshop.run(workshop.holder, "LOCK RECORD other.log (1)");
    outcomes(
        """
        INSERT INTO log VALUES (1) => 1
        SET LOCAL search_path = other; INSERT INTO log VALUES (1) => 55P03
        SET LOCAL search_path = 'other'; INSERT INTO log VALUES (1) => 55P03
        SET LOCAL search_path = public; INSERT INTO log VALUES (1) => 1
        SELECT set_config('search_path', 'other', true); INSERT INTO log VALUES (1) => 55P03
        SET LOCAL search_path = other; SAVEPOINT s; SET LOCAL search_path = public; ROLLBACK TO s; INSERT INTO log VALUES (1) => 55P03
        SET LOCAL search_path = public, other; DROP TABLE log CASCADE; INSERT INTO log VALUES (1) => 55P03
        CREATE RULE s AS ON INSERT TO heap DO DELETE FROM other.log; INSERT INTO heap VALUES (1) => 55P03
        ALTER TABLE heap RENAME TO pile; INSERT INTO pile VALUES (1) => 55P03
        CREATE TABLE fresh (n int); INSERT INTO fresh VALUES (1) => 1
        PREPARE p AS INSERT INTO other.log VALUES (1); EXECUTE p => 55P03
        PREPARE q AS INSERT INTO log VALUES (1); EXECUTE q => 1
        EXECUTE q => 1
        DEALLOCATE ALL => 0
        EXECUTE q => 55P03
        """);
  }

  @Test
  void aCallThatLeavesAFailedTransactionDoesNotRunUnlocked() throws SQLException {
    Workshop.run(workshop.holder, "LOCK RECORD item (1)");
    rolledBack(
        """
        UPDATE item SET n = 0 => 25P02
        ROLLBACK TO s => ran
        ROLLBACK TO s; UPDATE item SET n = 0 => 55P03
        """,
        sql -> {
          run("SAVEPOINT s");
          assertThatThrownBy(() -> run("SELECT 1 / 0")).isInstanceOf(SQLException.class);
          run(sql);
          return "ran";
        });
  }

  @Test
  void recordsAreKeptByKeyOnlyIfTheyAreKnownToBeChanged() throws SQLException {
    rolledBack(
        """
        UPDATE item SET n = 0 WHERE id IN (1, 2) => [1, 2]
        UPDATE item SET n = 0 WHERE id IN (1, 4) => []
        DELETE FROM item WHERE id = 4 => []
        DELETE FROM diverted WHERE id = 1 => []
        UPDATE base SET n = 0 WHERE id = 1 => []
        INSERT INTO item VALUES (4), (5); SELECT 1 => [4, 5]
        INSERT INTO item VALUES (1), (4) ON CONFLICT DO NOTHING => []
        """,
        sql -> {
          run(sql);
          return run("SHOW LOCKS").stream()
              .map(lock -> lock.get(1))
              .filter(Objects::nonNull)
              .sorted()
              .toList()
              .toString();
        });
  }

  @Test
  void aTriggerThatHasYetToRunKeepsOutRecordLocks() throws SQLException {
    rolledBack(
        """
        INSERT INTO postponed VALUES (1) => 55P03
        UPDATE audited SET n = 0 => granted
        """,
        sql -> {
          run(sql);
          Workshop.run(workshop.holder, "LOCK RECORD log (1) NOWAIT");
          return "granted";
        });
  }

  private static void plans(String cases) {
    check(cases, sql -> Summary.of(run("EXPLAIN LOCKS " + sql)));
  }

  private static void plansUnder(String setting, String value, String cases) throws SQLException {
    run("SET oarlock." + setting + " = " + value);
    try {
      plans(cases);
    } finally {
      run("RESET oarlock." + setting);
    }
  }

  /** Runs each statement and rolls it back. The answer is its count or its rows. */
  private static void outcomes(String cases) throws SQLException {
    rolledBack(
        cases,
        sql ->
            run(sql).stream().map(row -> String.join(", ", row)).collect(Collectors.joining("; ")));
  }

  private static void rolledBack(String cases, Question question) throws SQLException {
    workshop.worker.setAutoCommit(false);
    try {
      check(
          cases,
          sql -> {
            try {
              return question.answer(sql);
            } finally {
              workshop.worker.rollback();
            }
          });
    } finally {
      workshop.worker.setAutoCommit(true);
    }
  }

  /** Each line is SQL, an arrow, and the answer or an SQLState. */
  private static void check(String cases, Question question) {
    List<String> answered = new ArrayList<>();
    for (String line : cases.lines().toList()) {
      String sql = line.substring(0, line.lastIndexOf(" =>"));
      String answer;
      try {
        answer = question.answer(sql);
      } catch (SQLException e) {
        answer = e.getSQLState();
      }
      answered.add((sql + " => " + answer).strip());
    }
    assertThat(answered).containsExactlyElementsOf(cases.lines().toList());
  }

  private static List<List<String>> run(String sql) throws SQLException {
    return Workshop.run(workshop.worker, sql);
  }
}
