package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.query.Selections;
import dev.oarlock.internal.sql.shape.Selection;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SelectionsTest {
  /** What the query takes from the table t. */
  private static Selection of(String sql) {
    Tokens tokens = Lexer.lex(sql, Shapes.PREPARED);
    return Selections.in(new Syntax(tokens), new Span(0, tokens.size())).stream()
        .filter(selection -> selection.table().name().equals("t"))
        .findFirst()
        .orElseThrow();
  }

  @Test
  void namesAreThoseThatMayBeTheTables() {
    Selection selection =
        of(
            "SELECT x.a AS z, u.b, lower(c) FROM t x JOIN u ON u.id = x.k WHERE x.d = ? AND u.e = 1 ORDER BY f");
    assertThat(selection.names())
        .contains("a", "c", "k", "d", "f")
        .doesNotContain("z", "b", "e", "id", "lower", "*");
    assertThat(selection.tested()).containsExactly("d");
  }

  @ParameterizedTest
  @CsvSource({
    "SELECT * FROM t, true",
    "SELECT x.* FROM t x JOIN u USING (id), true",
    "SELECT to_jsonb(x) FROM t x, true",
    "SELECT to_jsonb(x.*) FROM t x, true",
    "SELECT (SELECT a FROM t) FROM u, false",
    "SELECT u.* FROM t JOIN u USING (id), false",
    "SELECT count(*) FROM t, false"
  })
  void aStarOrAWholeRowTakesAllColumns(String sql, boolean all) {
    assertThat(of(sql).names().contains(Selection.ALL_COLUMNS)).isEqualTo(all);
  }

  @ParameterizedTest
  @CsvSource({
    "SELECT a FROM t, ROWS",
    "SELECT count(*) FROM t, COUNT",
    "SELECT EXISTS (SELECT 1 FROM t), COUNT",
    "SELECT count(*) + 1 FROM t, SUMMARY",
    "SELECT count(*) FROM t GROUP BY a, SUMMARY",
    "SELECT sum(a) FROM t, SUMMARY",
    "SELECT a FROM t UNION SELECT a FROM u, INDIRECT",
    "WITH w AS (SELECT a FROM t) SELECT a FROM w, INDIRECT"
  })
  void theResultMayTellWhetherRowsWereFound(String sql, Selection.Result result) {
    assertThat(of(sql).result()).isEqualTo(result);
  }

  @Test
  void maxima() {
    assertThat(of("SELECT coalesce(max(a), 0), min(b) FROM t").maxima()).containsExactly("a");
    assertThat(of("SELECT a FROM t ORDER BY a DESC LIMIT 1").maxima()).containsExactly("a");
    assertThat(of("SELECT a, b FROM t ORDER BY a DESC LIMIT 10").maxima()).isEmpty();
  }

  @Test
  void positionsEndAtAnotherTablesStar() {
    assertThat(of("SELECT t.id, 1, u.*, t.a FROM t, u").resultColumns()).containsExactly("id", "");
  }

  @Test
  void onlyAQueryThatStandsAloneCanBeRunApart() {
    assertThat(of("SELECT a FROM t WHERE b = ? LIMIT 1").source()).isEqualTo(new Span(2, 8));
    assertThat(of("SELECT (SELECT a FROM t WHERE id = u.id) FROM u").source()).isNull();
    assertThat(of("WITH u AS (SELECT 1) SELECT a FROM t, u").source()).isNull();
  }
}
