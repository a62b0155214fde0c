package dev.oarlock.internal.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RedactionTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          UPDATE t1 SET "a 2" = -1.5e3 WHERE b IN ('x''y',?,$1) | UPDATE t1 SET "a 2" = -? WHERE b IN (?,?,$1)
          SELECT E'a\\n', U&'b', B'01', x'ff', $q$c$q$, 0x1f    | SELECT ?, ?, ?, ?, ?, ?
          SELECT /* a /* b */ c */ d -- e                       | SELECT d
          SELECT 'cut short by the server                       | SELECT ?...
          SELECT $$cut short                                    | SELECT ?...
          SELECT a /* cut short                                 | SELECT a ?...
          SELECT 'it\\'s secret', 'or it\\'s not'               | SELECT ?...
          """)
  void leavesOutLiteralsAndComments(String sql, String redacted) {
    assertThat(Redaction.ON.statement(sql)).isEqualTo(redacted);
    assertThat(Redaction.OFF.statement(sql)).isEqualTo(sql);
  }

  @Test
  void cutsAHugeStatementWithoutOpeningALiteral() {
    assertThat(Redaction.ON.statement("SELECT '" + "secret ".repeat(100_000) + "'"))
        .isEqualTo("SELECT ?...");
  }
}
