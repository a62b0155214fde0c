package dev.oarlock.compat.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import org.junit.jupiter.api.Test;

/** Misses and false waits that are easy to bring back, each pinned down apart from any seed. */
class FindingsTest extends Scenario {
  private static final String CHARGE =
      """
      CREATE FUNCTION charge(int) RETURNS int LANGUAGE sql AS
        'UPDATE customer SET credit = 0 WHERE id = $1 RETURNING id';
      """;

  @Test
  void routinesThatAreNotCalledByNameAreFollowed() {
    given(
        CHARGE
            + """
            CREATE OPERATOR !!! (FUNCTION = charge, RIGHTARG = int);
            CREATE TYPE bill AS (id int);
            CREATE FUNCTION billed(int) RETURNS bill LANGUAGE sql AS 'SELECT charge($1)';
            CREATE CAST (int AS bill) WITH FUNCTION billed(int);
            CREATE DOMAIN charged AS int CHECK (charge(VALUE) > 0);
            CREATE FUNCTION settled(customer) RETURNS int LANGUAGE sql AS 'SELECT charge($1.id)';
            CREATE FUNCTION inside() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN !!! 1; END'""");
    a.runs("LOCK RECORD customer (1)");
    b.with("on_conflict=fail");
    for (String sql :
        new String[] {
          "SELECT !!! 1",
          "SELECT inside()",
          "SELECT 1::bill",
          "SELECT CAST(1 AS public.bill)",
          "SELECT 1::charged",
          "SELECT c.settled FROM customer c",
          "SELECT (1).charge"
        }) {
      b.tries(sql).isRefused();
    }
    b.runs("SELECT c.id::text || 'x' FROM customer c");
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void aLockingSubqueryPicksItsRowsOnceForAllPartitions() {
    given(
        """
        CREATE TABLE job (id int PRIMARY KEY, n int) PARTITION BY RANGE (id);
        CREATE TABLE low PARTITION OF job FOR VALUES FROM (1) TO (3);
        CREATE TABLE high PARTITION OF job DEFAULT;
        INSERT INTO job SELECT generate_series(1, 9), 0""");
    a.runs("LOCK RECORD job (9)");

    b.runs("UPDATE job SET n = 1 WHERE id IN (SELECT id FROM job ORDER BY id LIMIT 2 FOR UPDATE)")
        .changes(2);
    b.runs(
            "UPDATE job SET n = 2 WHERE id IN (SELECT id FROM job ORDER BY id LIMIT 2 FOR KEY SHARE)")
        .changes(2);
  }

  @Test
  void aRowThatOffsetDropsIsLockedToo() {
    a.runs("LOCK RECORD customer (1)");

    b.with("on_conflict=fail")
        .tries(
            "WITH w AS (SELECT * FROM customer ORDER BY id LIMIT 1 OFFSET 1 FOR UPDATE) SELECT id FROM w")
        .isRefused();
  }

  @Test
  void anIndexStandsForItsTable() {
    given("CREATE INDEX by_city ON customer (city)");
    a.runs("LOCK RECORD customer (1)");
    b.with("on_conflict=fail").tries("DROP INDEX by_city").isRefused();
    b.tries("REINDEX INDEX by_city").isRefused();
    b.runs("DROP INDEX CONCURRENTLY by_city");
  }

  @Test
  void aMergeThatOnlyInsertsStillReadsTheChildTables() {
    assumeServerHas("MERGE");
    given("CREATE TABLE regular () INHERITS (customer)");
    a.runs("OPEN FILE regular AS mine EXCLUSIVE");
    b.with("on_conflict=fail")
        .tries(
            "MERGE INTO customer USING (SELECT 4 n) s ON id = n WHEN NOT MATCHED THEN INSERT VALUES (n)")
        .isRefused();
    a.runs("CLOSE FILE mine");
  }

  @Test
  void anUpsertSkipsInATableWithChildTables() {
    given("CREATE TABLE regular () INHERITS (customer)");
    a.runs("LOCK RECORD customer (1)");
    b.with("on_conflict=skip")
        .runs("INSERT INTO customer VALUES (1), (2) ON CONFLICT (id) DO UPDATE SET credit = 0")
        .changes(1);
  }

  @Test
  void aDefaultCountsOnlyWhenItIsUsed() {
    given(CHARGE + "CREATE TABLE sale (id int PRIMARY KEY, payer int DEFAULT charge(1))");
    a.runs("LOCK RECORD customer (1)");
    b.with("on_conflict=fail").runs("INSERT INTO sale VALUES (1, 2)");
    b.runs("INSERT INTO sale (payer, id) SELECT 2, 2");
    b.tries("INSERT INTO sale VALUES (3)").isRefused();
    b.tries("INSERT INTO sale (id, payer) VALUES (3, DEFAULT)").isRefused();
  }

  @Test
  void aGeneratedColumnChangesOnlyWithItsInputs() {
    given(
        """
        CREATE TABLE town (id int PRIMARY KEY, raw text, size int,
                           name text GENERATED ALWAYS AS (initcap(raw)) STORED UNIQUE);
        INSERT INTO town VALUES (1, 'oslo'), (2, 'rome');
        ALTER TABLE customer ADD FOREIGN KEY (city) REFERENCES town (name) ON UPDATE CASCADE""");
    a.runs("LOCK RECORD customer (1)");
    b.with("on_conflict=fail").runs("UPDATE town SET size = 1 WHERE id = 1");
    b.tries("UPDATE town SET raw = 'kristiania' WHERE id = 1").isRefused();
  }

  @Test
  void aRowThatAJoinOrAViewOrALimitLeavesOutIsNotWaitedFor() {
    given(
        """
        CREATE TABLE visit AS SELECT i % 3 + 1 AS customer, i AS day FROM generate_series(1, 3000) i;
        CREATE TABLE holiday AS SELECT 3 * i + 1 AS day FROM generate_series(1, 30000) i;
        CREATE VIEW guest AS SELECT * FROM customer c
          WHERE EXISTS (SELECT FROM holiday WHERE day = 2 * c.id);
        ANALYZE""");
    a.runs("LOCK RECORD customer (1)");
    b.with("on_conflict=fail");
    String visits = "visit v JOIN holiday h USING (day)";
    b.runs("UPDATE customer SET credit = 0 FROM " + visits + " WHERE v.customer = id").changes(1);
    b.runs("UPDATE guest SET credit = 1").changes(1);
    b.runs(
        "SELECT id FROM customer JOIN (" + visits + ") ON v.customer = id FOR UPDATE OF customer");
    for (String list : new String[] {"id", "*"}) {
      String next =
          "WITH next AS (SELECT "
              + list
              + " FROM customer ORDER BY credit %s LIMIT 1 FOR UPDATE) SELECT id FROM next";
      b.runs(next.formatted("DESC")).returns("3");
      b.tries(next.formatted("= 10 DESC")).isRefused();
    }
  }
}
