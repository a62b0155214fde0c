package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.StatementText;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StatementTextTest {
  private static String text(String sql) {
    Tokens tokens = Lexer.lex(sql, Shapes.PREPARED);
    return StatementText.of(tokens, new Span(0, tokens.size()), Set.of("north.t"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '`',
      textBlock =
          """
          SELECT /* secret */ a   FROM t -- secret => SELECT a FROM t
          SELECT 'x', E'\\'', $q$x$q$, B'1', U&'x', 1.5e3, true => SELECT ?, ?, ?, ?, ?, ?, ?
          UPDATE t SET a = -1, b = b - 1 => UPDATE t SET a = ?, b = b - ?
          SELECT x.t, north.t.a FROM north.t, other.u x => SELECT x.t, t.a FROM t, other.u x
          SELECT a FROM t WHERE a IN (1, -2, ?) => SELECT a FROM t WHERE a IN (?)
          INSERT INTO t VALUES (1, 'a'), (2, 'b') => INSERT INTO t VALUES (?, ?)
          SELECT a FROM t WHERE a = ANY (ARRAY[1, -2, 3]) => SELECT a FROM t WHERE a = ANY (ARRAY[?])
          SELECT 'never closed => SELECT ?
          """)
  void hasNoValueCommentOrSchema(String sql, String expected) {
    assertThat(text(sql)).isEqualTo(expected);
  }

  @Test
  void longTextsAreCutAndStayApart() {
    String start = "SELECT " + "a, ".repeat(10_000);
    assertThat(text(start + "b")).hasSizeLessThan(17_000).isNotEqualTo(text(start + "c"));
  }
}
