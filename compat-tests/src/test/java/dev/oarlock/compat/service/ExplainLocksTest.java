package dev.oarlock.compat.service;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** EXPLAIN LOCKS. */
class ExplainLocksTest extends Scenario {
  @BeforeEach
  void createTables() {
    given(
        """
        CREATE TABLE note (id int PRIMARY KEY, customer int);
        CREATE VIEW noted AS SELECT name FROM customer c JOIN note n ON n.customer = c.id
        """);
  }

  @Test
  void listsTheRecordsOfAKeyedWrite() {
    Step explain = a.runs("EXPLAIN LOCKS DELETE FROM customer WHERE id IN (1, ?)", 2);

    assertThat(explain.rows().get(0).keySet())
        .containsExactly("table_name", "record", "mode", "reason");
    assertThat(explain.columns("table_name", "record", "mode"))
        .contains("public.customer|1|WRITE", "public.customer|2|WRITE");
  }

  @Test
  void tellsReadsFromWrites() {
    assertThat(a.runs("EXPLAIN LOCKS TRUNCATE note").columns("table_name", "mode"))
        .containsExactly("public.note|WRITE");
    assertThat(
            a.runs("EXPLAIN LOCKS INSERT INTO note SELECT id FROM customer")
                .columns("table_name", "mode"))
        .contains("public.note|INTENT WRITE", "public.customer|ACCESS")
        .doesNotContain("public.customer|INTENT WRITE");
  }

  @Test
  void saysWhyATableThatIsNotNamedIsLocked() {
    given(
        """
        CREATE FUNCTION take_note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN DELETE FROM note; RETURN NULL; END';
        CREATE TRIGGER take_note AFTER DELETE ON customer EXECUTE FUNCTION take_note()
        """);

    assertThat(a.runs("EXPLAIN LOCKS DELETE FROM customer WHERE id = 1").rows())
        .allSatisfy(row -> assertThat(row.get("reason")).isNotBlank().isNotEqualTo("null"))
        .filteredOn(row -> row.get("table_name").equals("public.note"))
        .anySatisfy(row -> assertThat(row.get("reason")).contains("take_note"));
  }

  @Test
  void runsNothingLocksNothingAndWaitsForNothing() {
    a.runs("LOCK FILE customer");

    b.begins().runs("EXPLAIN LOCKS DELETE FROM customer");
    a.runs("UNLOCK ALL");

    nothingIsLocked();
    b.runs("SELECT count(*) FROM customer").returns("3");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM noted",
        "SELECT * FROM (SELECT * FROM note) note, (SELECT 1) customer",
        "SELECT 'note' AS note FROM customer /* JOIN note */",
        "WITH NOTE AS (SELECT * FROM customer) SELECT * FROM note",
        "WITH note AS (SELECT * FROM note) SELECT * FROM note",
        "WITH note AS (SELECT * FROM customer) DELETE FROM note WHERE id IN (SELECT id FROM note)",
        "SELECT string_agg(name, '' ORDER BY (SELECT min(id) FROM note)) FROM customer",
        "SELECT substring(name FOR (SELECT min(id) FROM note)) FROM customer",
        "SELECT rank() OVER (PARTITION BY (SELECT min(id) FROM note)) FROM customer",
        "SELECT id FROM customer LIMIT (SELECT count(*) FROM note)",
        "SELECT * FROM customer c, LATERAL (SELECT * FROM note WHERE id = c.id) n",
        "SELECT E'\\'', (SELECT min(id) FROM note) FROM customer -- '",
        "SELECT * FROM (TABLE note) n FETCH FIRST ROW ONLY",
        "UPDATE note SET customer = 1 RETURNING (SELECT min(id) FROM customer)",
        "DELETE FROM note USING customer x JOIN customer y USING (city) WHERE x.id = note.customer",
        "TRUNCATE note, customer"
      })
  void listsTheTablesThatTheServerLocks(String sql) {
    b.outsideOarlock().begins().runs(sql);
    List<String> lockedByServer =
        committed(
            """
            SELECT DISTINCT 'public.' || relname FROM pg_locks JOIN pg_class ON oid = relation
            WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND pid =
            """
                + b.process());
    b.rollsBack();

    assertThat(a.runs("EXPLAIN LOCKS " + sql).columns("table_name"))
        .hasSameElementsAs(lockedByServer);
  }
}
