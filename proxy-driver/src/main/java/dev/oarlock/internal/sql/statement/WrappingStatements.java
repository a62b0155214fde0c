package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.query.RowTargets;
import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.syntax.CacheKey;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Operands;
import dev.oarlock.internal.sql.syntax.Options;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.List;
import java.util.Objects;

/** Reads the statements that hold or run another one: EXPLAIN, PREPARE, COPY, CALL and the like. */
final class WrappingStatements {
  private final Syntax syntax;
  private final Statements statements;
  private final ShapeBuilder shape;

  WrappingStatements(Syntax syntax, Statements statements, ShapeBuilder shape) {
    this.syntax = syntax;
    this.statements = statements;
    this.shape = shape;
  }

  /** Reads from after the verb. False, with the cursor unmoved, for another kind of statement. */
  boolean read(String verb, TokenCursor cursor) {
    switch (verb) {
      case "explain" -> explain(cursor);
      case "prepare" -> prepare(cursor);
      case "execute" -> execute(cursor);
      case "declare" -> declare(cursor);
      case "copy" -> copy(cursor);
      case "do" -> block(cursor);
      case "call" -> call(cursor);
      case "{" -> {
        return callEscape(syntax.cursor(cursor.rest()));
      }
      default -> {
        return false;
      }
    }
    return true;
  }

  private void explain(TokenCursor cursor) {
    boolean runs = Options.read(syntax, cursor).contains("analyze");
    Shape inner = statements.wrapped(cursor.rest(), false);
    if (runs) {
      shape.run(inner);
      return;
    }
    shape.mention(inner);
    if (inner.directive() instanceof Directive.Execute) {
      // Its arguments are evaluated even so.
      inner.calls().forEach(shape::call);
    }
  }

  private void prepare(TokenCursor cursor) {
    String name = cursor.name();
    if (name != null && cursor.skipPast("as")) {
      shape.direct(new Directive.Prepare(name, statements.wrapped(cursor.rest(), true)));
    }
  }

  private void execute(TokenCursor cursor) {
    String name = cursor.name();
    Span arguments = cursor.parentheses();
    if (name == null) {
      return;
    } else if (arguments == null) {
      shape.direct(new Directive.Execute(name, List.of()));
      return;
    }
    shape.direct(new Directive.Execute(name, new Operands(syntax).list(arguments)));
    shape.evaluate(syntax, arguments);
  }

  private void declare(TokenCursor cursor) {
    cursor.skipPast("for");
    shape.run(statements.wrapped(cursor.rest(), false));
    shape.mark(Trait.RUNS_LATER);
  }

  private void copy(TokenCursor cursor) {
    Span query = cursor.parentheses();
    if (query != null) {
      shape.run(statements.wrapped(query, false));
      return;
    }
    cursor.accept("binary");
    RelationReference relation = RelationReference.read(cursor);
    cursor.parentheses();
    if (relation == null) {
      return;
    } else if (!cursor.accept("from")) {
      shape.read(relation.table(), true, false);
      return;
    }
    shape.target(RowTargets.anyRows(relation, Action.INSERT, WhenLocked.UNSAID));
    shape.mark(Trait.COUNTS_TARGET_ROWS);
    cursor.skipPast("where");
    shape.evaluate(syntax, cursor.rest());
  }

  private void block(TokenCursor cursor) {
    shape.mark(Trait.OWN_TRANSACTION, Trait.PROCEDURAL);
    Tokens tokens = syntax.tokens();
    String language = "plpgsql";
    int code = -1;
    while (!cursor.atEnd()) {
      if (cursor.accept("language")) {
        String literal = CacheKey.keptValue(tokens, cursor.position());
        String name = syntax.cursor(cursor.rest()).name();
        language = literal != null ? literal : Objects.requireNonNullElse(name, "");
      } else if (tokens.kind(cursor.position()) == TokenKind.STRING) {
        code = cursor.position();
      }
      cursor.take();
    }
    if (code >= 0) {
      shape.direct(new Directive.Block(code, language));
    }
  }

  private void call(TokenCursor cursor) {
    shape.mark(Trait.OWN_TRANSACTION, Trait.PROCEDURAL);
    routine(cursor.rest());
  }

  /** pgjdbc makes a SELECT or a CALL of the escape, as its settings say. */
  private boolean callEscape(TokenCursor cursor) {
    cursor.accept("{");
    int call = syntax.find(cursor.rest(), "call");
    if (call == cursor.rest().to()) {
      return false;
    } else if (call == cursor.position()) {
      shape.mark(Trait.OWN_TRANSACTION, Trait.PROCEDURAL);
    }
    routine(new Span(call + 1, cursor.rest().to()));
    return true;
  }

  /** The arguments may have subqueries if it is sent as a SELECT, so they are read as a query. */
  private void routine(Span invocation) {
    if (invocation.isEmpty() || !syntax.tokens().isName(invocation.from())) {
      return;
    }
    shape.call(DottedName.at(syntax, invocation.from(), invocation.to()).toName());
    shape.run(statements.expression(invocation));
  }
}
