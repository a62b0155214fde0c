package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FootprintTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          SELECT * FROM (SELECT * FROM t) t ==> t
          SELECT 'u' /* FROM u */ FROM S."T" ==> s.T
          SELECT * FROM db.s.t, ONLY u ==> s.t ^u
          WITH T AS (SELECT * FROM u) SELECT * FROM t ==> u
          WITH t AS (SELECT * FROM t) SELECT * FROM t, s.t ==> t s.t
          WITH a AS (SELECT * FROM b), b AS (SELECT * FROM a) TABLE b ==> b
          WITH RECURSIVE a AS (TABLE b), b(n) AS (TABLE t UNION TABLE b) TABLE a ==> t
          WITH RECURSIVE a AS (TABLE t) SEARCH DEPTH FIRST BY x, y SET o CYCLE x SET c USING p TABLE a ==> t
          WITH a AS NOT MATERIALIZED (VALUES (1)), b AS MATERIALIZED (TABLE t) SELECT FROM a, b ==> t
          SELECT * FROM (WITH t AS (SELECT 1) SELECT * FROM t) x, t ==> t
          (WITH t AS (SELECT 1) SELECT * FROM t) UNION ALL (SELECT * FROM t) ==> t
          SELECT array_agg(id ORDER BY (SELECT max(id) FROM u)) FROM t ==> u t array_agg() max()
          SELECT substring(a FROM (SELECT 1 FROM u) FOR 2) FROM t ==> u t substring()
          SELECT extract(year FROM d), a IS DISTINCT FROM b, trim(x FROM y) FROM t ==> t
          SELECT E'\\'', (SELECT 1 FROM u) FROM t -- ' ==> u t
          SELECT * FROM (TABLE t) x ORDER BY a DESC NULLS LAST, b FETCH FIRST ROW ONLY ==> t
          SELECT 1 FROM t WHERE a LIKE '%'||?||'%' ESCAPE '!' AND tags ?? ? AND b @> c ==> t
          SELECT 1 FROM a JOIN b USING (x, y) LEFT JOIN (c CROSS JOIN d) ON true, e ==> a b c d e
          SELECT 1 FROM t, LATERAL (SELECT 1 FROM u) x, f(1) WITH ORDINALITY AS y(a, b) ==> t u f()
          SELECT count(*) FILTER (WHERE a) OVER (PARTITION BY (SELECT 1 FROM u)) FROM t ==> u t count()
          SELECT sum(a) OVER w FROM t GROUP BY ROLLUP (a) WINDOW w AS (ORDER BY a) ==> t sum()
          SELECT CASE WHEN EXISTS (SELECT 1 FROM u) THEN 1 END, ARRAY(SELECT 1 FROM v) FROM t ==> u v t
          SELECT 1 FROM t WHERE a = ANY (SELECT 1 FROM u) AND b NOT BETWEEN 1 AND 2 ==> t u
          SELECT a::timestamp(3) with time zone AT TIME ZONE 'x', b[1], (c).d, t.* FROM t ==> t d()
          SELECT 1 FROM t WHERE d > date '2020-01-01' - interval '1' day LIMIT 1 OFFSET 2 ==> t
          SELECT CAST((SELECT 1 FROM u) AS numeric(5)) FROM t TABLESAMPLE system (1) ==> u t system()
          SELECT {fn now()}, {d '2020-01-01'} FROM {oj t LEFT OUTER JOIN u ON true} ==> t u now()
          SELECT t.from, 1 AS from, delete FROM value, first, rows ==> value first rows
          SELECT * FROM (VALUES (a, b), (c, d)) v, t ==> t
          SELECT * INTO TEMP fresh FROM t ==> t
          SELECT * FROM t FOR KEY SHARE ==> t
          """)
  void findsReadsScopeByScope(String sql, String expected) {
    assertThat(Shapes.of(sql).footprint()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          update PUBLIC."t" c set a = 0 ==> UPDATE:public.t
          UPDATE ONLY t SET (a, b) = (SELECT 1, 2 FROM u) FROM v, t x ==> UPDATE:^t u v t
          UPDATE set SET set = 1 ==> UPDATE:set
          DELETE FROM t x USING u JOIN v ON true WHERE x.a = 1 RETURNING * ==> DELETE:t u v
          INSERT INTO t (a) SELECT a FROM u ==> INSERT:t u
          INSERT INTO t (SELECT a FROM u) ==> INSERT:t u
          INSERT INTO t DEFAULT VALUES ==> INSERT:t
          INSERT INTO t AS x (a) VALUES (1), ((SELECT 1 FROM u)) ON CONFLICT DO NOTHING ==> INSERT:t u
          INSERT INTO t VALUES (1) ON CONFLICT (a) DO UPDATE SET (a, b) = (1, 2) ==> INSERT+UPDATE:t
          INSERT INTO t WITH u AS (SELECT 1) SELECT * FROM u RETURNING (SELECT 1 FROM u) ==> INSERT:t u
          WITH t AS (DELETE FROM t RETURNING id) SELECT * FROM t ==> DELETE:t
          WITH t AS (SELECT * FROM u) UPDATE t SET a = 1 WHERE id IN (SELECT id FROM t) ==> UPDATE:t u
          WITH a AS (UPDATE u SET x = 1), b AS (INSERT INTO v VALUES (1)) DELETE FROM t ==> DELETE:t UPDATE:u INSERT:v
          MERGE INTO t USING u ON true WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN DO NOTHING ==> DELETE:t u
          MERGE INTO t x USING (TABLE u) y ON true WHEN NOT MATCHED THEN INSERT (a) VALUES (1) ==> INSERT:t MATCH:t u
          MERGE INTO t USING u ON true WHEN NOT MATCHED BY SOURCE THEN UPDATE SET a = 1, b = 2 ==> UPDATE:t u
          SELECT 1;; DELETE FROM t; TABLE u ==> DELETE:t; u
          {oj DELETE FROM t} ==> DELETE:t
          """)
  void findsWrites(String sql, String expected) {
    assertThat(Shapes.of(sql).footprint()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          SELECT * FROM t, u FOR UPDATE ==> LOCK_WRITE:t LOCK_WRITE:u
          SELECT * FROM t x JOIN u ON true FOR NO KEY UPDATE OF x NOWAIT ==> LOCK_WRITE:t/NOWAIT u
          SELECT * FROM t, u FOR SHARE FOR UPDATE OF u SKIP LOCKED ==> LOCK_READ:t LOCK_WRITE:u/SKIP_LOCKED
          SELECT * FROM t WHERE a IN (SELECT a FROM u) FOR SHARE ==> LOCK_READ:t u
          SELECT * FROM (SELECT * FROM (TABLE t) a, u) b, v FOR UPDATE OF b ==> LOCK_WRITE:u LOCK_WRITE:t v
          SELECT * FROM ((SELECT * FROM t)) a, ((u JOIN v ON true)) FOR SHARE ==> LOCK_READ:u LOCK_READ:v LOCK_READ:t
          WITH c AS (SELECT * FROM u) SELECT * FROM t, c FOR UPDATE ==> LOCK_WRITE:t u
          WITH c AS (SELECT * FROM u FOR UPDATE) SELECT * FROM t, c ==> LOCK_WRITE:u t
          (SELECT * FROM t) LIMIT 1 FOR UPDATE ==> LOCK_WRITE:t
          INSERT INTO t (a) SELECT a FROM u FOR SHARE ON CONFLICT DO NOTHING ==> INSERT:t LOCK_READ:u
          UPDATE t SET a = (SELECT a FROM t LIMIT 1 FOR UPDATE SKIP LOCKED) ==> UPDATE:t LOCK_WRITE:t/SKIP_LOCKED
          SELECT * FROM t, ROWS FROM (f()), u FOR SHARE OF t, u ==> LOCK_READ:t LOCK_READ:u f()
          SELECT substring(a FROM 1 FOR share) FROM t ==> t substring()
          TABLE t UNION TABLE u FOR UPDATE ==> LOCK_WRITE:t LOCK_WRITE:u
          """)
  void findsLockedRows(String sql, String expected) {
    assertThat(Shapes.of(sql).footprint()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          EXPLAIN UPDATE t SET a = f() FROM u ==> u t
          EXPLAIN ANALYZE VERBOSE UPDATE t SET a = f() ==> UPDATE:t f()
          EXPLAIN (COSTS off, ANALYSE) DELETE FROM t ==> DELETE:t
          EXPLAIN (ANALYZE false) DELETE FROM t ==> t
          EXPLAIN (ANALYZE 'off', ANALYZE 1) DELETE FROM t ==> DELETE:t
          EXPLAIN (SELECT * FROM t) ==> t
          PREPARE p AS DELETE FROM t ==> ``
          EXECUTE p (f(1)) ==> f()
          DECLARE c CURSOR WITH HOLD FOR SELECT * FROM t FOR UPDATE ==> LOCK_WRITE:t
          COPY t (a) FROM STDIN (FORMAT csv) WHERE f(a) ==> INSERT:t f()
          COPY t TO STDOUT ==> ^t
          COPY (DELETE FROM t RETURNING *) TO STDOUT ==> DELETE:t
          CALL s.p(f(1)) ==> s.p() f()
          {call p} ==> p()
          {? = call f((SELECT a FROM t))} ==> t f()
          CREATE TABLE x AS WITH d AS (DELETE FROM t RETURNING *) TABLE d WITH DATA ==> DELETE:t
          CREATE TABLE x (a) AS SELECT f() FROM t WITH NO DATA ==> t
          CREATE MATERIALIZED VIEW x AS SELECT f() FROM t ==> t f()
          FROBNICATE t (u) ==> frobnicate? t? u? t()
          """)
  void looksInsideWrappers(String sql, String expected) {
    assertThat(Shapes.of(sql).footprint()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          LOCK t, ONLY u ==> LOCK_ACCESS_EXCLUSIVE:t LOCK_ACCESS_EXCLUSIVE:^u
          LOCK TABLE t IN SHARE ROW EXCLUSIVE MODE NOWAIT ==> LOCK_SHARE_ROW_EXCLUSIVE:t
          TRUNCATE t *, u RESTART IDENTITY CASCADE ==> TRUNCATE:t+ TRUNCATE:u+
          DROP MATERIALIZED VIEW IF EXISTS t, u ==> DROP:t DROP:u
          DROP SCHEMA s CASCADE ==> DROP_SCHEMA:s+
          DROP TRIGGER g ON t ==> ALTER:t
          DROP INDEX i ==> ALTER:i
          DROP INDEX CONCURRENTLY i ==> ``
          ALTER TABLE IF EXISTS ONLY t ADD a varchar(3) DEFAULT f(), DROP b CASCADE ==> ALTER:^t+ f()
          ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES u (a) ON DELETE CASCADE ==> ALTER:t SHARE:u
          ALTER TABLE t VALIDATE CONSTRAINT c, ALTER a SET STATISTICS 5, SET (fillfactor = 9) ==> ``
          ALTER TABLE t ATTACH PARTITION p FOR VALUES IN (1) ==> ALTER:p MOVE_ROWS:t
          ALTER TABLE t DETACH PARTITION p ==> ALTER:t ALTER:p
          ALTER TABLE t DETACH PARTITION p CONCURRENTLY ==> MOVE_ROWS:t
          ALTER TABLE t INHERIT p ==> ALTER:t
          ALTER VIEW v RENAME TO w ==> ALTER:v
          CREATE TABLE x (LIKE t, a int REFERENCES u, b int REFERENCES x) ==> SHARE:u ^t
          CREATE TABLE x PARTITION OF t DEFAULT ==> ALTER:t
          CREATE UNIQUE INDEX i ON t (lower(a)) ==> SHARE:t
          CREATE INDEX CONCURRENTLY ON t (a) ==> ``
          CREATE OR REPLACE VIEW v AS SELECT f() FROM t FOR UPDATE ==> ALTER:v t
          CREATE VIEW v AS SELECT * FROM t WITH LOCAL CHECK OPTION ==> t
          CREATE TRIGGER g AFTER UPDATE OF a ON t EXECUTE FUNCTION f() ==> SHARE:t
          CREATE RULE r AS ON INSERT TO t DO (DELETE FROM u; DELETE FROM v); TABLE w ==> ALTER:t; w
          CREATE PROCEDURE p() BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; DELETE FROM t; END; TABLE w ==> w
          CREATE POLICY p ON t USING (f()) ==> ALTER:t
          VACUUM (ANALYZE, FULL false) t; ANALYZE t; REINDEX TABLE CONCURRENTLY t ==> ``
          VACUUM FULL t (a), u; CLUSTER i ON v; REINDEX TABLE w ==> ALTER:t ALTER:u; ALTER:v; SHARE:w
          REFRESH MATERIALIZED VIEW CONCURRENTLY v ==> REFRESH:v
          """)
  void takesWholeTables(String sql, String expected) {
    assertThat(Shapes.of(sql).footprint()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          SELECT coalesce(a, 1), CAST(a AS varchar(3)), a::numeric(5), a IN (1), ROW(1) ==> ``
          SELECT DISTINCT ON (a) f(b), left(c, 1), "G"(), s.values(1) ==> f() left() G() s.values()
          SELECT 1 OPERATOR(pg_catalog.+) f(2) ==> f()
          """)
  void tellsCallsFromSyntax(String sql, String expected) {
    assertThat(Shapes.of(sql).footprint()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          UPDATE t SET a = b FROM u, v WHERE c IN (SELECT d, e FROM w) ==> UPDATE:t u? v? w?
          SELECT a, b FROM t WHERE c IN (TABLE u) ORDER BY a, b FOR UPDATE ==> LOCK_WRITE:t u?
          WITH c AS (TABLE u) SELECT * FROM c FOR SHARE ==> LOCK_READ:c u?
          DELETE FROM t USING (u JOIN v USING (a)), w ==> DELETE:t u? v? w?
          SELECT rows FROM (t JOIN u ON a IS DISTINCT FROM b), ROWS FROM (f()), v ==> t? u? v? f()
          """)
  void fallsBackToTheTokens(String sql, String expected) {
    assertThat(Shapes.withoutParser(sql).footprint()).isEqualTo(expected);
  }
}
