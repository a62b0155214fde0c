package dev.oarlock.internal.sql.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.oarlock.internal.sql.text.Piece.Copy;
import dev.oarlock.internal.sql.text.Piece.Text;
import java.util.List;
import org.junit.jupiter.api.Test;

class SplicerTest {
  private static Splicer splicer(String sql) {
    return new Splicer(Lexer.lex(sql, new Dialect(true, true)));
  }

  @Test
  void leavesUntouchedTextAlone() {
    for (String sql : List.of("", "-- only", "/* a */SELECT  1 -- b")) {
      assertThat(splicer(sql).render().sql()).isEqualTo(sql);
    }
  }

  @Test
  void insertsInCallOrderAheadOfATrailingComment() {
    Splicer splicer = splicer("DELETE FROM t-- all");
    splicer.replace(new Span(3, 3), List.of(new Text("WHERE")));
    splicer.replace(new Span(3, 3), List.of(new Text("x")));
    assertThat(splicer.render().sql()).isEqualTo("DELETE FROM t WHERE x-- all");
  }

  @Test
  void copiesCarryInnerReplacementsAndParameters() {
    Splicer splicer = splicer("? a ? b");
    Span span = new Span(1, 3);
    splicer.replace(span, List.of(new Copy(span), new Text("OR"), new Copy(span)));
    splicer.replace(new Span(1, 2), List.of(new Text("z")));
    splicer.replace(new Span(1, 1), List.of(new Text("(")));
    splicer.replace(new Span(3, 3), List.of(new Text(")")));
    assertThat(splicer.render()).isEqualTo(new Spliced("? (z ? OR z ?) b", List.of(1, 2, 2)));
  }

  @Test
  void laterReplacementOfOneSpanWrapsTheEarlier() {
    Splicer splicer = splicer("a");
    Span span = new Span(0, 1);
    splicer.replace(span, List.of(new Text("f("), new Copy(span), new Text(")")));
    splicer.replace(span, List.of(new Text("g("), new Copy(span), new Text(")")));
    assertThat(splicer.render().sql()).isEqualTo("g(f(a))");
  }

  @Test
  void refusesCrossingReplacements() {
    Splicer splicer = splicer("a b c");
    splicer.replace(new Span(0, 2), List.of());
    splicer.replace(new Span(1, 3), List.of());
    assertThatIllegalStateException().isThrownBy(splicer::render);
  }
}
