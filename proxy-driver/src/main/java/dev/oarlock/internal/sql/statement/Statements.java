package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.outline.Outliner;
import dev.oarlock.internal.sql.query.QueryAnalysis;
import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.List;

/** Splits a text into statements, and hands each to the reader of its kind. */
public final class Statements {
  /** The most statements that can wrap each other: PREPARE or EXPLAIN, CREATE TABLE AS, a query. */
  private static final int MAX_WRAPPERS = 3;

  private final Syntax syntax;
  private final Outliner outliner;
  private int wrappers;

  private Statements(Syntax syntax, Outliner outliner) {
    this.syntax = syntax;
    this.outliner = outliner;
  }

  public static List<Shape> analyse(Tokens tokens, Outliner outliner) {
    Syntax syntax = new Syntax(tokens);
    Statements statements = new Statements(syntax, outliner);
    return split(syntax, new Span(0, tokens.size())).stream()
        .map(span -> statements.shapeOf(span, true))
        .toList();
  }

  /** The statements that are not empty. */
  public static List<Span> split(Syntax syntax, Span text) {
    List<Span> statements = new ArrayList<>();
    int from = text.from();
    while (from < text.to()) {
      int to = syntax.find(new Span(from, text.to()), ";");
      int atomic = syntax.find(new Span(from, to), "begin", "atomic");
      if (atomic < to && createsRoutine(syntax.cursor(new Span(from, to)))) {
        Span body = new Span(atomic + 2, text.to());
        int end = syntax.is(body.from(), "end") ? body.from() : syntax.find(body, ";", "end") + 1;
        to = syntax.find(new Span(Math.min(end, text.to()), text.to()), ";");
      }
      if (from < to) {
        statements.add(new Span(from, to));
      }
      from = to + 1;
    }
    return statements;
  }

  private static boolean createsRoutine(TokenCursor cursor) {
    return (cursor.accept("create", "or", "replace") || cursor.accept("create"))
        && cursor.acceptAny("function", "procedure");
  }

  /** The shape of a statement inside another; outermost if its rows go to the application. */
  Shape wrapped(Span statement, boolean outermost) {
    if (wrappers == MAX_WRAPPERS) {
      return unknown(statement);
    }
    syntax.startStatementAt(statement.from());
    wrappers++;
    Shape shape = shapeOf(statement, outermost);
    wrappers--;
    return shape;
  }

  /** The shape of an expression, which the parser takes for a select list. */
  Shape expression(Span expression) {
    return QueryAnalysis.of(syntax, expression, outliner, false);
  }

  private Shape shapeOf(Span statement, boolean outermost) {
    TokenCursor cursor = syntax.cursor(withoutJoinEscape(statement));
    if (cursor.at("(")) {
      return QueryAnalysis.of(syntax, cursor.rest(), outliner, outermost);
    }
    Span whole = cursor.rest();
    ShapeBuilder shape = new ShapeBuilder();
    String verb = cursor.at("{") ? "{" : cursor.take();
    switch (verb) {
      case "select", "with", "values", "table", "insert", "update", "delete", "merge" -> {
        return QueryAnalysis.of(syntax, whole, outliner, outermost);
      }
      case "create" -> new CreateStatements(syntax, this, shape).read(cursor);
      case "alter" -> new AlterStatements(syntax, shape).read(cursor);
      default -> {
        if (!new TransactionStatements(syntax, shape).read(verb, cursor)
            && !new SessionStatements(syntax, shape).read(verb, cursor)
            && !new WrappingStatements(syntax, this, shape).read(verb, cursor)
            && !new TableStatements(syntax, shape).read(verb, cursor)) {
          return unknown(statement);
        }
      }
    }
    return shape.build();
  }

  /** pgjdbc removes {@code {oj ...}} wherever it stands, so it can hide any statement. */
  private Span withoutJoinEscape(Span statement) {
    TokenCursor cursor = syntax.cursor(statement);
    int end = statement.to();
    while (cursor.accept("{", "oj")) {
      end -= end > cursor.position() && syntax.is(end - 1, "}") ? 1 : 0;
    }
    return new Span(cursor.position(), Math.max(end, cursor.position()));
  }

  private Shape unknown(Span statement) {
    ShapeBuilder shape = new ShapeBuilder();
    TokenCursor cursor = syntax.cursor(statement);
    while (!cursor.atEnd()) {
      DottedName name = cursor.dottedName();
      if (name != null) {
        shape.read(name.toName(), false, true);
      } else if (!cursor.acceptAny("(", "[", "case")) {
        cursor.take();
      }
    }
    shape.evaluate(syntax, statement);
    shape.doubt("this kind of statement is not known");
    return shape.build();
  }
}
