package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.PlainSelect;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlainSelectTest {
  @Test
  void describesItsParts() {
    Shapes shapes =
        Shapes.of(
            "SELECT x.*, a, x.b AS c, d e, f(g) AS h, (SELECT max(i)), j ISNULL FROM ONLY t x WHERE id = 1 ORDER BY k(l) LIMIT 1 FOR UPDATE");
    PlainSelect select = shapes.first().select();
    assertThat(select.table()).isEqualTo(new Name(null, "t"));
    assertThat(select.only()).isTrue();
    assertThat(shapes.text(select.qualifier())).isEqualTo("x");
    assertThat(select.items())
        .map(item -> item.column() + ":" + item.alias())
        .containsExactly("*:null", "a:null", "b:c", "d:e", "null:h", "null:null", "null:null");
    assertThat(select.listCalls()).map(Name::name).containsExactly("f", "k");
    assertThat(shapes.filter(select.filter())).isEqualTo("id=1 ...");
    assertThat(shapes.text(select.tail())).isEqualTo("ORDER BY k(l) LIMIT 1");
  }

  @Test
  void mayHaveALockingClauseBeforeItsLimit() {
    Shapes shapes = Shapes.of("SELECT * FROM t ORDER BY a FOR UPDATE LIMIT 1");
    assertThat(shapes.text(shapes.first().select().tail()))
        .isEqualTo("ORDER BY a FOR UPDATE LIMIT 1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT 1",
        "SELECT * FROM t, u",
        "SELECT * FROM f()",
        "SELECT * FROM (TABLE t) x",
        "SELECT * FROM t x (a)",
        "SELECT DISTINCT a FROM t",
        "SELECT a FROM t GROUP BY a",
        "SELECT abs(rank() OVER ()) FROM t",
        "SELECT a FROM t UNION SELECT 1",
        "SELECT a INTO u FROM t",
        "WITH t AS (SELECT 1) SELECT * FROM t",
        "EXPLAIN ANALYZE SELECT * FROM t",
        "COPY (SELECT * FROM t) TO STDOUT"
      })
  void isNothingElse(String sql) {
    assertThat(Shapes.of(sql).first().select()).isNull();
  }
}
