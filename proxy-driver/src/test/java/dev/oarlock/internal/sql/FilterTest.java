package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.shape.Filter;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FilterTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          id = 1 ==> id=1
          ? = x.ID AND b = -2.5 ==> id=?1 b=-2.5
          (id = $1 AND (b = true)) AND c > 0 ==> id=$1 b=true ...
          id IN (1, '2', (?)) ==> id=1/'2'/?1
          (a, b) = (1, 2) ==> a,b=1,2
          ROW(a, b) IN ((1, 2), ROW(3, 4)) ==> a,b=1,2/3,4
          id = ANY (?) ==> id=any(?1)
          id = ANY (?::bigint[]) ==> id=any(?1::_int8)
          id = ANY (ARRAY[1, 2]) ==> id=1/2
          id = 2 OR id IN (1, 3) ==> id=2/1/3
          a = 1 AND b = 2 OR (b = 4 AND a = 3) ==> a,b=1,2/3,4
          a = 1 AND b = 2 OR a = 3 ==> a=1/3 ...
          id = CAST(? AS integer)::text ==> id=?1::int4::text
          id = timestamp with time zone 'x' AND b = {d 'y'} ==> id='x'::timestamptz b='y'::date
          id = N'a' ==> id=N'a'::bpchar
          id = (-1)::int ==> id=-1::int4
          b BETWEEN 1 AND 2 AND id = 3 ==> id=3 ...
          NOT b = 1 AND id = 3 ==> id=3 ...
          """)
  void keepsOnlyWhatIsCertain(String condition, String expected) {
    Shapes shapes = Shapes.of("DELETE FROM t x WHERE " + condition);
    assertThat(shapes.filter(shapes.target().filter())).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a = 1 = b",
        "id = 1 + 1",
        "1 + id = 1",
        "id = -1::int",
        "id = 1 + 1::int",
        "id = 'ab'::char",
        "id = 1.55::numeric(2, 1)",
        "id = 'a' COLLATE \"C\"",
        "id = 1 IS NOT TRUE",
        "id = 1::int ISNULL",
        "id = NOT 'true'",
        "id = NULL",
        "id IS DISTINCT FROM 1",
        "id NOT IN (1)",
        "id IN (1) = false",
        "id IN (1, b)",
        "id IN (SELECT 1, 2)",
        "id = ALL (?)",
        "id = ANY (?) = b",
        "NOT id = 1",
        "NOT (id = 1)",
        "id = 1 OR b = 2",
        "id = 1 AND b = 2 OR c",
        "b BETWEEN c AND id = 1",
        "CASE WHEN b AND id = 1 AND c THEN true ELSE true END",
        "(SELECT b FROM u WHERE c AND id = 1)",
        "((SELECT true) UNION SELECT b FROM u WHERE c AND id = 1)",
        "t.id = 1",
        "u.id = 1",
        "id[1] = 1",
        "user = 'a'",
        "CURRENT OF c"
      })
  void isUnknownUnlessCertain(String condition) {
    assertThat(Shapes.of("DELETE FROM t x WHERE " + condition).target().filter())
        .isEqualTo(Filter.UNKNOWN);
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "==>",
      quoteCharacter = '`',
      textBlock =
          """
          DELETE FROM t ==> ``
          UPDATE s.t SET a = 1 WHERE s.t.id = 1 AND t.b = 2 ==> id=1 b=2
          UPDATE t SET a = 1 FROM u WHERE t.id = 1 AND u.id = 2 ==> id=1 ...
          SELECT * FROM t WHERE id = 1 FOR UPDATE ==> id=1
          SELECT * FROM t WHERE id = 1 LIMIT 1 FOR UPDATE ==> id=1 ...
          SELECT * FROM t, u WHERE t.id = 1 FOR UPDATE ==> ...
          SELECT * FROM t x (id) WHERE id = 1 FOR UPDATE ==> ...
          MERGE INTO t USING u JOIN v ON id = 2 ON t.id = 1 WHEN MATCHED THEN DELETE ==> id=1 ...
          MERGE INTO t USING u ON t.id = 1 WHEN NOT MATCHED BY SOURCE THEN DELETE ==> ...
          """)
  void knowsWhatElseNarrowsTheChoice(String sql, String expected) {
    Shapes shapes = Shapes.of(sql);
    assertThat(shapes.filter(shapes.target().filter())).isEqualTo(expected);
  }
}
