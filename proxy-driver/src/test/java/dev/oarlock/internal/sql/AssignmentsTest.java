package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.query.Assignments;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AssignmentsTest {
  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '`',
      textBlock =
          """
          UPDATE t SET n = ? => APPLICATION
          UPDATE t SET m = n, n = NULL WHERE n = 1 => APPLICATION
          UPDATE t SET n = coalesce(?, n) => APPLICATION
          UPDATE t SET n = CASE id WHEN 1 THEN ? ELSE n END => APPLICATION
          UPDATE t SET n = v.n FROM (VALUES (1)) v (n) => APPLICATION
          UPDATE t SET (m, n) = (m + 1, ?) => APPLICATION
          INSERT INTO t VALUES (1) ON CONFLICT (id) DO UPDATE SET n = excluded.n => APPLICATION
          UPDATE t SET n = n + ? => OLD_VALUE
          UPDATE t x SET n = coalesce(x.n, 0) + 1 RETURNING n => OLD_VALUE
          UPDATE t SET n = CASE WHEN n > 0 THEN n - 1 ELSE 0 END => OLD_VALUE
          UPDATE t SET (m, n) = (?, n + 1) => OLD_VALUE
          UPDATE t SET (m, n) = ROW(?, n + 1) => OLD_VALUE
          INSERT INTO t VALUES (1) ON CONFLICT (id) DO UPDATE SET n = t.n + excluded.n => OLD_VALUE
          MERGE INTO t USING u ON t.id = u.id WHEN MATCHED THEN UPDATE SET n = t.n + 1 WHEN NOT MATCHED THEN DO NOTHING => OLD_VALUE
          WITH w AS (UPDATE t SET n = n + 1 RETURNING n) SELECT n FROM w => OLD_VALUE
          UPDATE t SET n = now() => SERVER
          UPDATE t SET n = DEFAULT => SERVER
          UPDATE t SET n = (SELECT sum(m) FROM u WHERE id = ?) => SERVER
          UPDATE t SET (m, n) = (SELECT 1, sum(m) FROM u) => SERVER
          """)
  void tellWhereAValueComesFrom(String sql, String source) {
    ParsedSql parsed = ParsedSql.of(sql, Shapes.PREPARED);
    Span all = new Span(0, parsed.tokens().size());
    var assignments =
        Assignments.of(
            new Syntax(parsed.tokens()), all, parsed.statements().get(0).rowTargets().get(0));
    assertThat(assignments)
        .extractingByKey("n")
        .extracting(one -> one.source().name())
        .isEqualTo(source);
  }
}
