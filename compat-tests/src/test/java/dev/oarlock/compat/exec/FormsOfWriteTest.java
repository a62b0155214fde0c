package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** However a write is spelled, it meets the locks on its records, and no others. */
class FormsOfWriteTest extends Scenario {
  @BeforeEach
  void createTables() {
    given(
        """
        CREATE UNIQUE INDEX ON customer (name);
        CREATE TABLE note (id int PRIMARY KEY, customer int, tags jsonb);
        INSERT INTO note VALUES (7, 1, '{"late": true}');
        CREATE VIEW local AS SELECT id AS no, credit FROM customer WHERE city = 'Oslo';
        CREATE VIEW poor AS SELECT no AS ref, credit FROM local WHERE credit < 15
        """);
    b.with("on_conflict=fail");
  }

  /** Each changes customer 1, and not customer 3. */
  static Stream<String> writesOfCustomerOne() {
    return Stream.of(
        "update PUBLIC.\"customer\" AS x set credit = 0 where 1 = x.ID",
        "UPDATE ONLY customer SET credit = 0 WHERE id = 3 - 2",
        "UPDATE customer SET (credit, city) = (0, 'Bern') WHERE (id, name) = (1, 'Ann')",
        "UPDATE customer SET id = 9 WHERE id = 1",
        "DELETE FROM customer WHERE id IN (2, 1)",
        "DELETE FROM customer WHERE id = ANY ('{1}')",
        "DELETE FROM customer WHERE id BETWEEN 0 AND 2",
        "DELETE FROM customer WHERE id = 2 AND credit < 0 OR name = 'Ann'",
        "DELETE FROM customer WHERE NOT id = 3",
        "DELETE FROM customer WHERE id = 3 IS FALSE",
        "DELETE FROM customer WHERE id = 3 /* /* nested */ */ - 2",
        "DELETE FROM customer WHERE id = 2\n\n\nOR id = 1",
        "DELETE FROM customer WHERE id = 3\n/\n3",
        "DELETE FROM customer WHERE id = 1.4::int",
        "DELETE FROM customer WHERE name = E'\\'' OR id = 1 -- '",
        "DELETE FROM customer WHERE id = (SELECT customer FROM note WHERE id = 7)",
        "DELETE FROM customer WHERE EXISTS (SELECT FROM note WHERE id = 7 AND customer = customer.id)",
        "DELETE FROM customer note USING note customer WHERE customer.id = 7 AND note.id = 1",
        "UPDATE customer SET credit = 0 FROM note n WHERE n.id = 7 AND customer.id = n.customer",
        "UPDATE customer SET credit = v.n FROM (VALUES (1, 0)) v (id, n) WHERE v.id = customer.id",
        "UPDATE local SET credit = 0 WHERE no = 1",
        "DELETE FROM poor",
        "INSERT INTO customer (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET credit = 0",
        "INSERT INTO customer (id, name) VALUES (8, 'Ann') ON CONFLICT (name) DO UPDATE SET credit = 0",
        "INSERT INTO customer (id) SELECT customer FROM note ON CONFLICT ON CONSTRAINT customer_pkey DO UPDATE SET credit = 0",
        "MERGE INTO customer t USING note n ON t.id = n.customer WHEN MATCHED THEN UPDATE SET credit = 0",
        "WITH gone AS (DELETE FROM customer WHERE credit = 10 RETURNING id) SELECT * FROM gone",
        "WITH customer AS (SELECT 1 AS id) DELETE FROM customer WHERE id IN (TABLE customer)",
        "WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n FROM r) DELETE FROM customer USING r WHERE id = n",
        "SELECT 1; DELETE FROM customer WHERE id = 1",
        "EXPLAIN ANALYZE DELETE FROM customer WHERE id = 1");
  }

  @ParameterizedTest
  @MethodSource("writesOfCustomerOne")
  void meetsTheLockOnItsRecordAndNoOther(String sql) {
    assumeServerHas(sql);
    a.runs("LOCK RECORD customer (1)");
    c.runs("LOCK RECORD customer (3)");

    b.tries(sql).fails(RECORD_LOCKED);
    assertThat(customerOne()).containsExactly("10");

    a.runs("UNLOCK ALL");
    b.runs(sql);
    assertThat(customerOne()).doesNotContain("10");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INSERT INTO customer VALUES (8), (9)",
        "INSERT INTO customer (credit, id) VALUES (8, 4 + 5)",
        "INSERT INTO customer (id) SELECT id + 2 FROM note",
        "INSERT INTO customer (id) VALUES (9) ON CONFLICT DO NOTHING",
        "INSERT INTO customer (name) VALUES ('by default')",
        "INSERT INTO local (credit, no) VALUES (0, 9)",
        "UPDATE customer SET id = 9 WHERE id = 2",
        "UPDATE customer SET id = id * 3 WHERE city = 'Rome'",
        "MERGE INTO customer t USING note n ON t.id = n.id WHEN NOT MATCHED THEN INSERT (id) VALUES (n.id + 2)"
      })
  void aRecordCannotComeIntoBeingUnderALock(String sql) {
    assumeServerHas(sql);
    given("ALTER TABLE customer ALTER id SET DEFAULT 9");
    a.runs("LOCK RECORD customer (9)");
    c.runs("LOCK RECORD customer (1)");

    b.tries(sql).fails(RECORD_LOCKED);

    a.runs("UNLOCK ALL");
    b.runs(sql);
    assertThat(committed("SELECT id FROM customer")).contains("9");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "TRUNCATE note, customer",
        "TRUNCATE TABLE ONLY customer, note RESTART IDENTITY",
        "DROP TABLE IF EXISTS nowhere, customer CASCADE",
        "DROP SCHEMA public CASCADE",
        "ALTER TABLE customer DROP name",
        "ALTER TABLE IF EXISTS ONLY customer RENAME TO client",
        "DO $$ BEGIN DELETE FROM customer; END $$"
      })
  void aChangeToTheWholeTableMeetsAnyRecordLock(String sql) {
    a.runs("LOCK RECORD customer (1) FOR READ");

    b.tries(sql).isRefused();

    a.runs("UNLOCK ALL");
    b.runs(sql);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INSERT INTO note (id) SELECT id FROM customer",
        "DELETE FROM note USING customer WHERE customer.id = note.customer",
        "UPDATE note customer SET tags = '\"DELETE FROM customer\"' -- UPDATE customer",
        "SELECT * INTO backup FROM customer",
        "EXPLAIN DELETE FROM customer",
        "PREPARE later AS DELETE FROM customer",
        "CREATE INDEX CONCURRENTLY ON customer (city)",
        "VACUUM ANALYZE customer"
      })
  void whatChangesNoRecordOfALockedTableGoesThrough(String sql) {
    a.runs("LOCK FILE customer");

    b.runs(sql);

    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void validatingAConstraintIsNotHeldUp() {
    given("ALTER TABLE customer ADD CONSTRAINT solvent CHECK (credit >= 0) NOT VALID");
    a.runs("LOCK RECORD customer (1)");

    b.runs("ALTER TABLE customer VALIDATE CONSTRAINT solvent");
  }

  @Test
  void parametersAreCountedPastEscapedQuestionMarks() {
    String sql =
        "UPDATE note SET customer = ? /* ? */ WHERE tags ?? 'late' AND '?' <> ? AND id = ?";
    a.runs("LOCK RECORD note (7)");

    b.tries(sql, 8, "x", 7).fails(RECORD_LOCKED);
    b.runs(sql, 7, "x", 8).changes(0);
  }

  @Test
  void anArrayParameterMeetsTheLockOfAnyElement() {
    String sql = "DELETE FROM customer WHERE id = ANY (?)";
    a.runs("LOCK RECORD customer (1)");

    b.tries(sql, (Object) new int[] {3, 1}).fails(RECORD_LOCKED);
    b.runs(sql, (Object) new int[] {3, 2}).changes(2);
  }

  @Test
  void aStatementPreparedInTheServerMeetsLocksWhenItIsExecuted() {
    b.runs("PREPARE forget (int) AS DELETE FROM customer WHERE id = $1");
    a.runs("LOCK RECORD customer (1)");

    b.tries("EXECUTE forget (1)").isRefused();
    b.tries("EXPLAIN ANALYZE EXECUTE forget (1)").isRefused();

    a.runs("UNLOCK ALL");
    b.runs("EXECUTE forget (1)").changes(1);
  }

  @Test
  void aWriteAtACursorMeetsTheLockOnItsRow() {
    b.begins().runs("DECLARE walk CURSOR FOR SELECT id FROM customer WHERE name = 'Ann'");
    b.runs("FETCH walk").returns("1");
    a.runs("LOCK RECORD customer (1)");

    b.tries("DELETE FROM customer WHERE CURRENT OF walk").isRefused();
  }

  private List<String> customerOne() {
    return committed("SELECT credit FROM customer WHERE id = 1");
  }
}
