package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.text.Span;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RowTargetTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          DELETE FROM s.t RETURNING a ==> s.t: DELETE FROM s.t WHERE <> RETURNING a
          UPDATE t x SET a = b IS DISTINCT FROM c ==> x: UPDATE t x SET a = b IS DISTINCT FROM c WHERE <>
          DELETE FROM t WHERE a AND b BETWEEN 1 AND 2 ==> t: DELETE FROM t WHERE <a><b BETWEEN 1 AND 2>
          DELETE FROM t WHERE a AND b OR c ==> t: DELETE FROM t WHERE <a AND b OR c>
          DELETE FROM t WHERE a AND b = (TABLE u LIMIT 1) ==> t: DELETE FROM t WHERE <a><b = (TABLE u LIMIT 1)!>
          WITH d AS (DELETE FROM t) SELECT 1 ==> t: WITH d AS (DELETE FROM t WHERE <>) SELECT 1
          SELECT a FROM t x ORDER BY a FOR UPDATE ==> x: SELECT a FROM t x WHERE <> ORDER BY a FOR UPDATE
          INSERT INTO t TABLE u ON CONFLICT (a) WHERE b DO UPDATE SET a = 1 ==> t: INSERT INTO t TABLE u ON CONFLICT (a) WHERE b DO UPDATE SET a = 1 WHERE <>
          MERGE INTO t USING u ON a WHEN MATCHED AND CASE WHEN b THEN c END THEN DELETE WHEN MATCHED THEN UPDATE SET a = 1 ==> t: MERGE INTO t USING u ON a WHEN MATCHED AND <CASE WHEN b THEN c END> THEN DELETE WHEN MATCHED AND <> THEN UPDATE SET a = 1
          """)
  void placesConditions(String sql, String expected) {
    for (Shapes shapes : List.of(Shapes.of(sql), Shapes.withoutParser(sql))) {
      assertThat(shapes.marked(shapes.target().site())).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DELETE FROM t WHERE CURRENT OF c",
        "SELECT * FROM t x (a) FOR UPDATE",
        "SELECT * FROM (t JOIN u ON true) j FOR UPDATE",
        "UPDATE t SET a = 1 FROM s.t",
        "TABLE t FOR UPDATE"
      })
  void hasNoSiteWhereItsColumnsCannotBeNamed(String sql) {
    assertThat(Shapes.of(sql).target().site()).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          UPDATE t SET a = f(1, 2), (B, c) = (1, 2), d[1] = 1, e.f = 1 WHERE g = 1 ==> a b c d e
          INSERT INTO t VALUES (1) ON CONFLICT (id) DO UPDATE SET a = 1 WHERE b = 1 ==> a
          MERGE INTO t USING u ON c WHEN MATCHED AND d THEN UPDATE SET a = 1 WHEN MATCHED THEN UPDATE SET b = 1 ==> a b
          """)
  void listsAssignedColumns(String sql, String expected) {
    assertThat(Shapes.sorted(Shapes.of(sql).target().assigned(), " ")).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          INSERT INTO t (a, b) VALUES (1, ?), (DEFAULT, f()) RETURNING a ==> [a, b] 1,?1/_,_ null
          INSERT INTO t OVERRIDING SYSTEM VALUE VALUES (1) ON CONFLICT (a, b) DO NOTHING ==> [] 1 [a, b]
          INSERT INTO t VALUES (1) ON CONFLICT (lower(a)) DO NOTHING ==> [] 1 []
          INSERT INTO t OVERRIDING USER VALUE VALUES (1) ==> none null
          INSERT INTO t (a[1]) VALUES (1) ==> none null
          INSERT INTO t VALUES (1) UNION SELECT 2 ==> none null
          INSERT INTO t VALUES ((f()).*, 1) ==> none null
          INSERT INTO t SELECT 1 FROM u JOIN v ON conflict ==> none null
          """)
  void readsInsertedValues(String sql, String expected) {
    Shapes shapes = Shapes.of(sql);
    RowTarget.Values values = shapes.target().values();
    String rows = values == null ? "none" : values.columns() + " " + shapes.rows(values.rows());
    assertThat(rows + " " + shapes.target().conflictColumns()).isEqualTo(expected);
  }

  @Test
  void describesTheSelectListOfALimitedLock() {
    Shapes inner = Shapes.of("SELECT (SELECT 1 AS a, t.id FROM t LIMIT 1 FOR UPDATE)");
    assertThat(inner.target().site().list())
        .isEqualTo(new RowTarget.SelectList(new Span(3, 10), new Span(2, 16), List.of("a", "id")));
    Shapes outer = Shapes.of("SELECT * FROM t FOR UPDATE LIMIT 1");
    assertThat(outer.target().site().list())
        .isEqualTo(new RowTarget.SelectList(new Span(1, 2), null, List.of()));
    assertThat(Shapes.of("SELECT (SELECT id + 1 FROM t FOR UPDATE)").target().site().list())
        .isNull();
  }
}
