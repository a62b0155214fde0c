package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.outline.TreeOutliner;
import dev.oarlock.internal.sql.routine.BodyBuilder;
import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.Site;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.statement.Statements;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.Scanning;
import dev.oarlock.internal.sql.text.Splicer;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What holds for any text at all. The property tests and the fuzzer both check it. */
final class SqlInvariants {
  private SqlInvariants() {}

  /** Tokens come in order, nothing but blanks lies between them, and each can be decoded. */
  static void tokensTileTheText(String sql, Dialect dialect) {
    Tokens tokens = Lexer.lex(sql, dialect);
    int offset = 0;
    for (int i = 0; i < tokens.size(); i++) {
      assertThat(tokens.start(i)).isEqualTo(Scanning.afterBlanks(sql, offset));
      assertThat(tokens.end(i)).isGreaterThan(tokens.start(i));
      offset = tokens.end(i);
      if (tokens.isName(i)) {
        assertThat(tokens.name(i)).hasSizeLessThan(64);
      } else if (tokens.kind(i) == TokenKind.STRING) {
        assertThat(tokens.string(i)).hasSizeLessThan(tokens.text(i).length());
      }
    }
    assertThat(Scanning.afterBlanks(sql, offset)).isEqualTo(sql.length());
    assertThat(new Splicer(tokens).render().sql()).isEqualTo(sql);
  }

  /** The analysis does not throw, and finds every write without the parser too. */
  static void noWriteNeedsTheParser(String sql, Dialect dialect) {
    Tokens tokens = Lexer.lex(sql, dialect);
    List<Shape> parsed = Statements.analyse(tokens, new TreeOutliner(TreeOutliner.MAX_TIME));
    List<Shape> unparsed = Statements.analyse(tokens, Shapes.PARSER_OFF);
    assertThat(writes(unparsed)).isEqualTo(writes(parsed));
    for (Shape shape : parsed) {
      shape.rowTargets().forEach(target -> siteCanBeSpliced(tokens, target.site()));
    }
  }

  private static List<RowTarget> writes(List<Shape> shapes) {
    return shapes.stream()
        .flatMap(shape -> shape.rowTargets().stream())
        .filter(t -> Collections.disjoint(t.actions(), Set.of(Action.LOCK_READ, Action.LOCK_WRITE)))
        .toList();
  }

  private static void siteCanBeSpliced(Tokens tokens, @Nullable Site site) {
    for (Condition condition : site == null ? List.<Condition>of() : site.conditions()) {
      assertThat(condition.span().to()).isBetween(condition.span().from(), tokens.size());
    }
  }

  static void bodiesAreRead(String source) {
    assertThat(BodyBuilder.ofRoutine(source, "plpgsql")).isNotNull();
    assertThat(BodyBuilder.ofRoutine(source, "sql")).isNotNull();
    assertThat(BodyBuilder.ofRule(source)).isNotNull();
  }
}
