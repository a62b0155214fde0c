package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Beside a lock that it does not meet, a write does what it would do in PostgreSQL. */
class GuardedResultTest extends Scenario {
  private static final String POLICIES =
      """
      GRANT ALL ON customer TO PUBLIC; ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
      CREATE POLICY s ON customer FOR SELECT USING (city = 'Oslo');
      CREATE POLICY u ON customer FOR UPDATE USING (id >= 2) WITH CHECK (true);
      CREATE POLICY d ON customer FOR DELETE USING (id >= 2)""";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DELETE FROM customer",
        "DELETE FROM customer WHERE EXISTS (SELECT id FROM (VALUES (1)) v (id))",
        "UPDATE customer SET city = 'Bern'"
      })
  void selectPoliciesStayOffAWriteThatReadsNoColumn(String sql) throws SQLException {
    given(POLICIES);
    b.as(database.createUser()).with("on_conflict=fail");

    a.runs("LOCK RECORD customer (2)");
    b.tries(sql).fails(RECORD_LOCKED);
    a.runs("UNLOCK ALL");
    a.runs("LOCK RECORD customer (1)");
    b.runs(sql).changes(2);
  }

  @Test
  void suchAWriteWaitsForALockedRecordThatItCannotSee() throws SQLException {
    given(POLICIES);
    a.runs("LOCK RECORD customer (3)");

    b.as(database.createUser()).runs("UPDATE customer SET credit = credit + 1").changes(1);
    Step delete = b.tries("DELETE FROM customer").blocksInOarlock();
    a.runs("UNLOCK ALL");
    delete.changes(2);
  }

  @Test
  void aRoleThatReadsOnlySomeColumnsCanInsert() throws SQLException {
    given("GRANT INSERT, SELECT (id) ON customer TO PUBLIC");
    a.runs("LOCK RECORD customer (7)");

    Step insert =
        b.as(database.createUser()).tries("INSERT INTO customer SELECT 3 + 4").blocksInOarlock();
    a.runs("UNLOCK ALL");
    insert.changes(1);
  }

  @Test
  void aRoleThatMayNotReadAParentCanWriteIt() throws SQLException {
    given(
        """
        CREATE TABLE heir (PRIMARY KEY (id)) INHERITS (customer); INSERT INTO heir VALUES (7);
        GRANT DELETE ON customer TO PUBLIC; GRANT ALL ON heir TO PUBLIC""");
    a.runs("LOCK RECORD heir (7)");

    Step delete = b.as(database.createUser()).tries("DELETE FROM customer").blocksInOarlock();
    a.runs("UNLOCK ALL");
    delete.changes(4);
  }

  @Test
  void aViewLeadsToASchemaThatTheRoleMayNotUse() throws SQLException {
    given(
        """
        CREATE SCHEMA private; CREATE TABLE private.t (id int PRIMARY KEY);
        CREATE VIEW v AS SELECT * FROM private.t; GRANT ALL ON v, private.t TO PUBLIC""");
    a.runs("LOCK RECORD private.t (7)");

    Step insert = b.as(database.createUser()).tries("INSERT INTO v SELECT 3 + 4").blocksInOarlock();
    a.runs("UNLOCK ALL");
    insert.changes(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "MERGE INTO customer USING (VALUES (10)) s (n) ON credit = n"
            + " WHEN MATCHED THEN DELETE WHEN MATCHED THEN UPDATE SET credit = 0",
        "MERGE INTO customer USING (VALUES (10)) s (n) ON credit = n"
            + " WHEN MATCHED THEN DELETE WHEN MATCHED THEN DO NOTHING",
        "DELETE FROM customer WHERE SELECT true",
        "UPDATE customer SET credit = 0 WHERE credit > 0 AND VALUES (true)"
      })
  void whatTheServerRefusesStaysRefused(String sql) {
    assumeServerHas(sql);
    a.runs(sql.startsWith("MERGE") ? "LOCK RECORD customer (999)" : "LOCK RECORD customer (3)");

    b.with("on_conflict=fail").tries(sql).fails("42601");
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void anUpsertThatSkipsStillAssignsANumberToText() {
    a.runs("LOCK RECORD customer (1)");

    b.with("on_conflict=skip")
        .runs(
            "INSERT INTO customer (id, name) VALUES (1, 5), (2, ?) ON CONFLICT (id) DO UPDATE SET name = excluded.name",
            6)
        .changes(1);
    assertThat(committed("SELECT name FROM customer ORDER BY id"))
        .containsExactly("Ann", "6", "Cy");
  }

  @Test
  void aWriteWithNoGuardCannotRemoveOneOfTwoRowsWithALockedKey() {
    given(
        """
        CREATE TABLE line (k int, n int); INSERT INTO line VALUES (1, 1), (1, 2);
        CREATE VIEW amount AS SELECT n FROM line""");
    a.with("table.line.key=k").runs("LOCK RECORD line (1)");

    Step delete =
        b.with("table.line.key=k").tries("DELETE FROM amount WHERE n = 1").blocksInOarlock();
    a.runs("UNLOCK ALL");
    delete.changes(1);
  }
}
