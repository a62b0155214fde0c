package dev.oarlock.internal.sql.routine;

import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns the simple statements of PL/pgSQL into the SQL that they run. */
final class PlpgsqlStatements {
  private static final Set<String> QUERY_VERBS =
      Keywords.setOf("select with values table insert update delete merge explain call");

  private static final Set<String> STANDARD_OPERATORS =
      Keywords.setOf("+ - * / % || = <> != < <= > >=");

  private final Syntax syntax;
  private final Tokens tokens;
  private final BodyBuilder body;
  private final TriggerRows rows;
  private final OpenedCursors cursors;

  PlpgsqlStatements(Syntax syntax, BodyBuilder body, TriggerRows rows, OpenedCursors cursors) {
    this.cursors = cursors;
    this.syntax = syntax;
    this.tokens = syntax.tokens();
    this.body = body;
    this.rows = rows;
  }

  boolean isAssignment(Span statement) {
    TokenCursor cursor = syntax.cursor(statement);
    return variable(cursor) != null && (cursor.at(":=") || cursor.at("="));
  }

  /** Reads a statement, given without its semicolon. */
  void read(Span statement) {
    TokenCursor cursor = syntax.cursor(statement);
    if (isAssignment(statement)) {
      assignAll(cursor);
      Span target = new Span(statement.from(), cursor.position());
      cursor.take();
      expression(target);
      expression(cursor.rest());
      return;
    }
    switch (cursor.take()) {
      case "perform", "assert" -> expression(cursor.rest());
      case "return" -> returned(cursor);
      case "raise" -> raise(cursor);
      case "exit", "continue" -> {
        cursor.skipPast("when");
        expression(cursor.rest());
      }
      case "open" -> open(cursor);
      case "execute" -> dynamic(cursor.rest());
      case "fetch", "move" -> {
        useCursor(assignInto(cursor.rest()).from() - 1);
        fetchCount(cursor.rest());
      }
      case "get" -> {
        cursor.skipPast("diagnostics");
        syntax.split(cursor.rest(), ",").forEach(item -> assignAll(syntax.cursor(item)));
      }
      case "call" -> call(statement);
      case "close" -> useCursor(statement.to() - 1);
      case "null" -> {}
      default -> sql(statement);
    }
  }

  /** Reads what follows FOR ... IN, OPEN ... FOR or RETURN QUERY. */
  void queryOrCursor(Span source) {
    TokenCursor cursor = syntax.cursor(source);
    if (cursor.accept("execute")) {
      dynamic(cursor.rest());
    } else if (cursor.at("(") || QUERY_VERBS.contains(cursor.take())) {
      body.addStatement(tokens.text(source));
    } else {
      expression(cursor.rest());
    }
  }

  /** Reads an expression or a list of them, unless it can have neither a call nor a query. */
  void expression(Span span) {
    if (IntStream.range(span.from(), span.to()).anyMatch(this::mayRunSomething)) {
      body.addExpression(tokens.text(span));
    }
  }

  private boolean mayRunSomething(int index) {
    return tokens.kind(index) == TokenKind.OPERATOR
        ? !STANDARD_OPERATORS.contains(tokens.text(index))
        : Stream.of("(", "::", "from", "table").anyMatch(word -> syntax.is(index, word));
  }

  /** Takes a list of variables that are assigned. */
  void assignAll(TokenCursor targets) {
    do {
      DottedName target = variable(targets);
      if (target != null) {
        rows.assign(target);
        cursors.assigned(syntax.word(target.span().to() - 1));
      }
    } while (targets.accept(","));
  }

  private @Nullable DottedName variable(TokenCursor cursor) {
    int first = cursor.position();
    if (cursor.atEnd() || !(tokens.isName(first) || tokens.kind(first) == TokenKind.POSITIONAL)) {
      return null;
    }
    // Most of SQL's reserved words are good names for a variable.
    DottedName name = DottedName.at(syntax, first, cursor.rest().to());
    do {
      cursor.take();
    } while (cursor.at("[") || cursor.accept("."));
    return name;
  }

  private void returned(TokenCursor cursor) {
    if (cursor.accept("query")) {
      queryOrCursor(cursor.rest());
      return;
    }
    cursor.accept("next");
    expression(cursor.rest());
    TokenCursor value = syntax.cursor(syntax.unwrap(cursor.rest()));
    if (value.accept("old")) {
      rows.returnOld();
    } else {
      value.acceptAny("new", "null");
    }
    if (!value.atEnd()) {
      rows.loseTrack();
    }
  }

  private void raise(TokenCursor cursor) {
    cursor.acceptAny("debug", "log", "info", "notice", "warning", "exception");
    syntax.split(cursor.rest(), "using").forEach(this::expression);
  }

  private void useCursor(int name) {
    if (!cursors.contains(syntax.word(name))) {
      body.addForeignCursor();
    }
  }

  private void open(TokenCursor cursor) {
    if (!syntax.word(cursor.position()).isEmpty()) {
      cursors.opened(syntax.word(cursor.position()));
    }
    if (syntax.contains(cursor.rest(), "for")) {
      cursor.skipPast("for");
      queryOrCursor(cursor.rest());
    } else {
      cursor.dottedName();
      expression(cursor.rest());
    }
  }

  private void dynamic(Span afterExecute) {
    body.addDynamicSql();
    Span into = assignInto(afterExecute);
    syntax.split(new Span(afterExecute.from(), into.from()), "using").forEach(this::expression);
    syntax.split(new Span(into.to(), afterExecute.to()), "using").forEach(this::expression);
  }

  /** Reads the count of a FETCH or a MOVE, which stands between keywords. */
  private void fetchCount(Span afterVerb) {
    int cursorName = syntax.find(afterVerb, i -> syntax.is(i, "from") || syntax.is(i, "in"));
    TokenCursor count = syntax.cursor(new Span(afterVerb.from(), cursorName));
    count.acceptAny("absolute", "relative", "forward", "backward");
    expression(count.rest());
  }

  /** Any argument that is a variable may be an INOUT one. */
  private void call(Span statement) {
    body.addStatement(tokens.text(statement));
    int open = syntax.find(statement, "(");
    Span arguments = syntax.cursor(new Span(open, statement.to())).parentheses();
    for (Span argument : arguments == null ? List.<Span>of() : syntax.split(arguments, ",")) {
      boolean named = syntax.is(argument.from() + 1, "=>") || syntax.is(argument.from() + 1, ":=");
      Span value = named ? new Span(argument.from() + 2, argument.to()) : argument;
      assignAll(syntax.cursor(syntax.unwrap(value)));
    }
  }

  private void sql(Span statement) {
    Span into =
        syntax.is(statement.from(), "import")
            ? new Span(statement.to(), statement.to())
            : assignInto(statement);
    body.addStatement(
        tokens.text(new Span(statement.from(), into.from()))
            + " "
            + tokens.text(new Span(into.to(), statement.to())));
  }

  /** Notes the variables of an INTO clause, and gives its span: at the end if there is none. */
  private Span assignInto(Span statement) {
    for (int i = statement.from(); i < statement.to(); i++) {
      if (syntax.is(i, "into") && !syntax.is(i - 1, "insert") && !syntax.is(i - 1, "merge")) {
        TokenCursor targets = syntax.cursor(new Span(i + 1, statement.to()));
        targets.accept("strict");
        assignAll(targets);
        return new Span(i, targets.position());
      }
    }
    return new Span(statement.to(), statement.to());
  }
}
