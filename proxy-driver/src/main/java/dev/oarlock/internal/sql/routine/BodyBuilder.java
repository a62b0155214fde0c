package dev.oarlock.internal.sql.routine;

import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.statement.Statements;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Collects the statements of a {@link RoutineBody}, and reads those that are plain SQL. */
public final class BodyBuilder {
  private static final Dialect DIALECT = new Dialect(false, true);

  /** How many DO blocks within each other are read. */
  private static final int MAX_DEPTH = 8;

  private final List<Shape> statements = new ArrayList<>();
  private final TriggerRows rows = new TriggerRows();
  private boolean readable = true;
  private boolean outlastsRollback;
  private int depth;

  void addSource(String source, String language) {
    Syntax syntax = lex(source);
    Span all = new Span(0, syntax.tokens().size());
    if (depth < MAX_DEPTH && language.equals("sql")) {
      addSqlBody(syntax, all);
    } else if (depth < MAX_DEPTH && language.equals("plpgsql")) {
      // A block inside a trigger has variables of its own.
      new PlpgsqlReader(syntax, this, depth == 0 ? rows : new TriggerRows()).read();
    } else {
      giveUp();
    }
  }

  void addRule(String definition) {
    Syntax syntax = lex(definition);
    Span all = new Span(0, syntax.tokens().size());
    int action = syntax.find(all, "do");
    TokenCursor head = syntax.cursor(new Span(0, action));
    if (head.skipPast("where")) {
      addExpression(syntax.tokens().text(head.rest()));
    }
    TokenCursor cursor =
        syntax.cursor(new Span(action, syntax.find(new Span(action, all.to()), ";")));
    if (!cursor.accept("do")) {
      giveUp();
    }
    cursor.acceptAny("instead", "also");
    cursor.accept("nothing");
    Span actions = cursor.rest();
    addSqlBody(syntax, syntax.isParenthesised(actions) ? syntax.inside(actions.from()) : actions);
  }

  private Syntax lex(String source) {
    Tokens tokens = Lexer.lex(source, DIALECT);
    if (IntStream.range(0, tokens.size()).anyMatch(i -> tokens.kind(i) == TokenKind.ERROR)) {
      giveUp();
    }
    return new Syntax(tokens);
  }

  private void addSqlBody(Syntax syntax, Span body) {
    TokenCursor cursor = syntax.cursor(body);
    boolean atomic = cursor.accept("begin", "atomic");
    for (Span statement : Statements.split(syntax, cursor.rest())) {
      TokenCursor words = syntax.cursor(statement);
      if (words.accept("return")) {
        addExpression(syntax.tokens().text(words.rest()));
      } else if (!(atomic && words.at("end"))) {
        addStatement(syntax.tokens().text(statement));
      }
    }
  }

  void addExpression(String expression) {
    addStatement("SELECT " + expression);
  }

  void addStatement(String sql) {
    ParsedSql parsed = ParsedSql.of(sql, DIALECT);
    for (Shape shape : parsed.statements()) {
      if (shape.directive() instanceof Directive.Block block) {
        depth++;
        addSource(parsed.tokens().string(block.token()), block.language());
        depth--;
      } else {
        statements.add(shape);
        outlastsRollback |=
            shape.has(Shape.Trait.MOVES_CURSOR)
                || shape.directive() instanceof Directive.Prepare
                || shape.directive() instanceof Directive.Deallocate;
        readable &= !(shape.directive() instanceof Directive.Execute);
      }
    }
  }

  /** Notes SQL that is put together at run time. */
  void addDynamicSql() {
    readable = false;
  }

  /** Notes the use of a cursor that may have been open before the call. */
  void addForeignCursor() {
    outlastsRollback = true;
  }

  private void giveUp() {
    readable = false;
    rows.loseTrack();
  }

  RoutineBody build() {
    return new RoutineBody(
        List.copyOf(statements), readable, rows.newColumns(), rows.replacesNew(), outlastsRollback);
  }

  /** Reads {@code prosrc}, or the text of {@code pg_get_function_sqlbody}. */
  public static RoutineBody ofRoutine(String source, String language) {
    BodyBuilder body = new BodyBuilder();
    body.addSource(source, language);
    return body.build();
  }

  /** Reads the condition and the actions in the text of {@code pg_get_ruledef}. */
  public static RoutineBody ofRule(String ruleDefinition) {
    BodyBuilder body = new BodyBuilder();
    body.addRule(ruleDefinition);
    return body.build();
  }
}
