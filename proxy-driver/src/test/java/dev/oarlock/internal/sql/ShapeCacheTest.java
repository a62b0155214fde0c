package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.outline.TreeOutliner;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Lexer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShapeCacheTest {
  private Duration timeLimit = Duration.ofMinutes(1);
  private long now;
  private final ShapeCache cache = new ShapeCache(() -> new TreeOutliner(timeLimit), () -> now);

  private List<Shape> shapes(String sql) {
    return cache.shapesOf(Lexer.lex(sql, Shapes.PREPARED));
  }

  @Test
  void literalsAndCommentsDoNotMatter() {
    assertThat(shapes("DELETE FROM t WHERE a = 1 AND b = 'x'"))
        .isSameAs(shapes("DELETE /* */ FROM t WHERE a=22 AND b = $$y$$"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          EXPLAIN (ANALYZE 0) DELETE FROM t | EXPLAIN (ANALYZE 1) DELETE FROM t
          VACUUM (FULL 'off') t | VACUUM (FULL 'on') t
          DO 'x' LANGUAGE 'plpgsql' | DO 'x' LANGUAGE 'plperl'
          SELECT set_config('a.b', '', true) | SELECT set_config('role', '', true)
          DELETE FROM t WHERE a = 'x' | DELETE FROM t WHERE a = N'x'
          DELETE FROM t WHERE a = -1 | DELETE FROM t WHERE a = -'1'
          DELETE FROM t WHERE a = 1 | DELETE FROM t WHERE a = ?
          """)
  void literalsThatChangeTheShapeAreInTheKey(String one, String other) {
    assertThat(shapes(one)).isNotEqualTo(shapes(other));
  }

  @Test
  void aHugeTextIsNotKept() {
    String sql = "SELECT f(" + "1,".repeat(ShapeCache.MAX_TOKENS) + "1)";
    assertThat(shapes(sql)).isNotSameAs(shapes(sql));
  }

  @Test
  void aParseThatRanOutOfTimeIsTriedAgainLater() {
    timeLimit = Duration.ofNanos(1);
    assertThat(shapes("TABLE t").get(0).doubt()).contains("in time");
    timeLimit = Duration.ofMinutes(1);
    assertThat(shapes("TABLE t").get(0).doubt()).isNotNull();
    now += ShapeCache.RETRY_AFTER.toNanos() + 1;
    assertThat(shapes("TABLE t").get(0).doubt()).isNull();
  }
}
