package dev.oarlock.compat.plan;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Coordination;
import java.sql.SQLException;
import java.util.Objects;
import org.junit.jupiter.api.Test;

/** What planned statements do beside locks, and what they keep. */
class RunningTest extends AtWorkshop {
  @Test
  void aLockedRecordStopsJustTheStatementsThatGetToIt() throws SQLException {
    Workshop.run(workshop.holder, "LOCK RECORD item (1)");
    Workshop.run(workshop.holder, "LOCK RECORD item (4)");
    Workshop.run(workshop.holder, "LOCK RECORD heir (1)");
    Workshop.run(workshop.holder, "LOCK RECORD listed (4)");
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
        SELECT id FROM (SELECT * FROM item ORDER BY n DESC LIMIT 1 FOR UPDATE) s => 3
        SELECT id FROM (SELECT * FROM item ORDER BY n LIMIT 1 FOR UPDATE) s => 55P03
        SELECT id FROM (SELECT * FROM item ORDER BY n OFFSET 1 FOR UPDATE) s => 55P03
        SELECT n FROM (SELECT * FROM base WHERE n = 10 FOR UPDATE) s => 10
        SELECT n FROM (SELECT * FROM base WHERE n = 11 FOR UPDATE) s => 55P03
        UPDATE item SET n = 0 FROM (VALUES (20)) v (m) WHERE n = m => 1
        UPDATE item SET n = 0 FROM (VALUES (10)) v (m) WHERE n = m => 55P03
        SELECT setval('ticks', 1); UPDATE item SET n = 0 FROM (VALUES (0)) v (m) WHERE n > m AND nextval('ticks') + n <> 13 => 55P03
        UPDATE item SET n = 0 FROM heap WHERE item.n = 10 => 0
        UPDATE item SET n = 0 WHERE id = 1 AND id IN (2, 3) => 0
        DELETE FROM narrow WHERE n < 100 => 2
        DELETE FROM narrow WHERE n > 0 AND id = 1 => 0
        INSERT INTO item VALUES (1) ON CONFLICT DO NOTHING => 0
        UPDATE item SET n = 'x' WHERE n > 10 => 22P02
        """);
    run("SET oarlock.on_conflict = skip");
    try {
      outcomes(
          """
          UPDATE item SET n = 0 WHERE n > 0 => 2
          DELETE FROM item WHERE id IN (1, 2) => 1
          SELECT setval('ticks', 1); UPDATE item SET n = 0 WHERE nextval('ticks') > 0; SELECT currval('ticks') => 4
          INSERT INTO item (n, id) VALUES (5, 4), (4, 5) ON CONFLICT (id) DO UPDATE SET n = 0 RETURNING id => 5
          INSERT INTO item AS i (id) OVERRIDING SYSTEM VALUE VALUES (4), (5) ON CONFLICT (id) DO UPDATE SET n = 0 => 1
          INSERT INTO listed VALUES (ARRAY[1, 2], least(1, 2), 4), (NULL, 0, 5) ON CONFLICT (id) DO UPDATE SET n = 0 => 1
          INSERT INTO item VALUES (1, DEFAULT), (5, DEFAULT) ON CONFLICT (id) DO UPDATE SET n = 0 => 1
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
        SET LOCAL search_path = "other"; INSERT INTO log VALUES (1) => 55P03
        UPDATE pg_settings SET setting = 'other' WHERE name = 'search_path'; INSERT INTO log VALUES (1) => 55P03
        CREATE VIEW v AS SELECT 1; SELECT 2 => 2
        CREATE VIEW v AS SELECT 1; SELECT lower('X') => 55P03
        CREATE VIEW v AS SELECT 1; DO 'BEGIN END' => 55P03
        DO 'BEGIN END'; INSERT INTO heap VALUES (1) => 1
        DO 'BEGIN CREATE RULE s AS ON INSERT TO heap DO DELETE FROM other.log; END'; INSERT INTO heap VALUES (1) => 55P03
        CREATE TABLE fresh (n int); ROLLBACK; INSERT INTO fresh VALUES (1) => 55P03
        SELECT 1; ROLLBACK; INSERT INTO fresh VALUES (1) => 42P01
        SET LOCAL search_path = public; ROLLBACK; INSERT INTO log VALUES (1) => 55P03
        PREPARE p AS INSERT INTO other.log VALUES (1); EXECUTE p => 55P03
        PREPARE q AS INSERT INTO log VALUES (1); EXECUTE q => 1
        EXECUTE q => 1
        DEALLOCATE ALL => 0
        EXECUTE q => 55P03
        """);
  }

  @Test
  void aCallThatLeavesAFailedTransactionDoesNotRunUnlocked() throws SQLException {
    // A failed transaction can take no advisory lock, so there the whole string is refused.
    String refusal = Coordination.POSTGRES.isCurrent() ? "25P02" : "55P03";
    Workshop.run(workshop.holder, "LOCK RECORD item (1)");
    rolledBack(
        """
        UPDATE item SET n = 0 => 25P02
        SELECT 1; UPDATE item SET n = 0 => 25P02
        ROLLBACK TO s => ran
        ROLLBACK TO s; SET LOCAL work_mem = 4096 => ran
        ROLLBACK TO s; LOCK TABLE item => %1$s
        ROLLBACK; UPDATE item SET n = 0 => %1$s
        ROLLBACK TO s; UPDATE item SET n = 0 => %1$s
        """
            .formatted(refusal),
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
        UPDATE narrow SET n = 50 WHERE id = 2 => [2]
        UPDATE diverted SET n = 0 WHERE id = 1 => []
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
        SELECT hands_out() => 55P03
        """,
        sql -> {
          run(sql);
          Workshop.run(workshop.holder, "LOCK RECORD log (1) NOWAIT");
          return "granted";
        });
  }

  @Test
  void aTableThatIsOnlyReadIsStillLockedForThat() throws SQLException {
    Workshop.run(workshop.holder, "OPEN FILE heap AS h EXCLUSIVE");
    outcomes(
        """
        SELECT * FROM heap => 55P03
        DELETE FROM item WHERE n IN (SELECT n FROM heap) => 55P03
        DO 'BEGIN TRUNCATE log; PERFORM * FROM heap; END' => 55P03
        DELETE FROM item => 3
        """);
  }

  @Test
  void onlyTheApplicationsOwnExclusiveModeStopsReaders() throws SQLException {
    Workshop.run(workshop.holder, "SET oarlock.lock_timeout = 1");
    rolledBack(
        """
        LOCK TABLE heap IN EXCLUSIVE MODE => 55P03
        LOCK TABLE heap IN SHARE MODE => read
        DO 'BEGIN LOCK TABLE heap IN EXCLUSIVE MODE; END' => read
        """,
        sql -> {
          run(sql);
          Workshop.run(workshop.holder, "SELECT * FROM heap");
          return "read";
        });
  }

  @Test
  void aConnectionsOwnRules() throws SQLException {
    run("READ ONLY heap");
    run("SET oarlock.table.item.require_lock = on");
    run("LOCK RECORD item (1)");
    outcomes(
        """
        TRUNCATE heap => 25006
        ALTER TABLE heap ADD m int => 0
        UPDATE item SET n = 0 WHERE n = 10 => 1
        UPDATE item SET n = 0 WHERE n = 20 => 55000
        """);
  }

  @Test
  void underSkipAnothersUncommittedRowIsPassedOver() throws SQLException {
    run("SET oarlock.on_conflict = skip");
    Workshop.run(workshop.holder, "BEGIN; UPDATE item SET n = 0 WHERE n = 10");
    try {
      outcomes("UPDATE item SET n = 0 WHERE n > 0 => 2");
    } finally {
      Workshop.run(workshop.holder, "ROLLBACK");
    }
  }
}
