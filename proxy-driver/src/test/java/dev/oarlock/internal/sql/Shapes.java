package dev.oarlock.internal.sql;

import static java.util.stream.Collectors.joining;

import dev.oarlock.internal.sql.outline.Outline;
import dev.oarlock.internal.sql.outline.Outliner;
import dev.oarlock.internal.sql.outline.TreeOutliner;
import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Site;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.statement.Statements;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.Piece;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Splicer;
import dev.oarlock.internal.sql.text.Tokens;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Renders shapes as short texts, for tables of expectations. */
final class Shapes {
  static final Dialect PREPARED = new Dialect(true, true);
  static final Outliner PARSER_OFF = (syntax, statement) -> Outline.none("off");

  private final Tokens tokens;
  private final List<Shape> statements;

  private Shapes(Tokens tokens, Outliner outliner) {
    this.tokens = tokens;
    this.statements = Statements.analyse(tokens, outliner);
  }

  /** Without the cache, and with time enough for the slowest machine. */
  static Shapes of(String sql) {
    return new Shapes(Lexer.lex(sql, PREPARED), new TreeOutliner(Duration.ofMinutes(1)));
  }

  static Shapes withoutParser(String sql) {
    return new Shapes(Lexer.lex(sql, PREPARED), PARSER_OFF);
  }

  List<Shape> all() {
    return statements;
  }

  Shape first() {
    return statements.get(0);
  }

  RowTarget target() {
    return first().rowTargets().get(0);
  }

  String footprint() {
    return footprint(statements);
  }

  /** Targets as ACTION:table, then reads, with a ? if guessed, then calls. ONLY is a ^. */
  static String footprint(List<Shape> shapes) {
    return shapes.stream().map(Shapes::footprint).filter(s -> !s.isEmpty()).collect(joining("; "));
  }

  private static String footprint(Shape shape) {
    return Stream.of(
            shape.rowTargets().stream().map(Shapes::describe),
            shape.tableTargets().stream()
                .map(t -> t.use() + ":" + name(t.table(), t.only()) + (t.cascade() ? "+" : "")),
            shape.reads().stream().map(r -> name(r.table(), r.only()) + (r.guessed() ? "?" : "")),
            shape.calls().stream().map(call -> call + "()"))
        .flatMap(Function.identity())
        .collect(joining(" "));
  }

  private static String describe(RowTarget target) {
    return sorted(target.actions(), "+")
        + ":"
        + name(target.table(), target.only())
        + (target.whenLocked() == WhenLocked.UNSAID ? "" : "/" + target.whenLocked());
  }

  private static String name(Name table, boolean only) {
    return (only ? "^" : "") + table;
  }

  static String sorted(Collection<?> values, String separator) {
    return values.stream().map(Object::toString).sorted().collect(joining(separator));
  }

  /** Matches as columns=rows, and an ellipsis if there is a residual. */
  String filter(Filter filter) {
    return Stream.concat(
            filter.matches().stream()
                .map(m -> String.join(",", m.columns()) + "=" + rows(m.rows())),
            filter.residual() ? Stream.of("...") : Stream.empty())
        .collect(joining(" "));
  }

  String rows(List<List<Operand>> rows) {
    return rows.stream()
        .map(row -> row.stream().map(this::operand).collect(joining(",")))
        .collect(joining("/"));
  }

  private String operand(Operand operand) {
    if (operand instanceof Operand.Parameter parameter) {
      return "?" + parameter.index();
    } else if (operand instanceof Operand.Positional positional) {
      return "$" + positional.index();
    } else if (operand instanceof Operand.Literal literal) {
      return (literal.negated() ? "-" : "") + tokens.text(literal.token());
    } else if (operand instanceof Operand.Cast cast) {
      return operand(cast.value()) + "::" + cast.type();
    } else if (operand instanceof Operand.AnyElement any) {
      return "any(" + operand(any.array()) + ")";
    }
    return "_";
  }

  String text(Span span) {
    return tokens.text(span);
  }

  /** The statement with each of a site's conditions in angle brackets, or added as KEYWORD <>. */
  String marked(Site site) {
    Splicer splicer = new Splicer(tokens);
    for (Condition condition : site.conditions()) {
      String conjuncts =
          condition.conjuncts().stream()
              .map(c -> text(c.span()) + (c.repeatable() ? "" : "!"))
              .collect(joining("><", "<", ">"));
      String keyword = condition.span().isEmpty() ? condition.keyword() + " " : "";
      splicer.replace(condition.span(), List.of(new Piece.Text(keyword + conjuncts)));
    }
    return text(site.qualifier()) + ": " + splicer.render().sql();
  }
}
