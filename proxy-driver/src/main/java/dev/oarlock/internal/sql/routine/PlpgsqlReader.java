package dev.oarlock.internal.sql.routine;

import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.stream.Stream;

/**
 * Finds the SQL in a PL/pgSQL body. Any statement may be reached, so blocks, branches and loops are
 * read as one flat sequence.
 */
final class PlpgsqlReader {
  private final Syntax syntax;
  private final Tokens tokens;
  private final BodyBuilder body;
  private final TriggerRows rows;
  private final PlpgsqlStatements statements;
  private final TokenCursor cursor;
  private final OpenedCursors cursors = new OpenedCursors();
  private boolean declaring;

  PlpgsqlReader(Syntax syntax, BodyBuilder body, TriggerRows rows) {
    this.syntax = syntax;
    this.tokens = syntax.tokens();
    this.body = body;
    this.rows = rows;
    this.statements = new PlpgsqlStatements(syntax, body, rows, cursors);
    this.cursor = syntax.cursor(new Span(0, tokens.size()));
  }

  void read() {
    while (!cursor.atEnd()) {
      if (cursor.acceptAny("#", "<<")) {
        // An option and its value, or a label and its closing mark.
        cursor.take();
        cursor.take();
      } else if (cursor.accept("declare")) {
        declaring = true;
      } else if (cursor.accept("begin")) {
        declaring = false;
        cursors.enterBlock();
      } else if (declaring) {
        declaration(syntax.cursor(upTo(";")));
      } else if (statements.isAssignment(cursor.rest()) || !control()) {
        statements.read(upTo(";"));
      }
    }
  }

  /** Takes the words that open, divide or close a compound statement, if they come next. */
  private boolean control() {
    followNesting();
    if (cursor.acceptAny("if", "elsif", "elseif", "when")) {
      statements.expression(upTo("then"));
    } else if (cursor.accept("case")) {
      statements.expression(upTo("when"));
      statements.expression(upTo("then"));
    } else if (cursor.accept("while")) {
      statements.expression(upTo("loop"));
    } else if (cursor.acceptAny("for", "foreach")) {
      statements.assignAll(syntax.cursor(upTo("in")));
      loopSource(syntax.cursor(upTo("loop")));
    } else if (cursor.accept("end")) {
      upTo(";");
    } else {
      return cursor.acceptAny("else", "loop", "exception");
    }
    return true;
  }

  private void followNesting() {
    if (Stream.of("if", "case", "while", "for", "foreach", "loop").anyMatch(cursor::at)) {
      cursors.enterBlock();
    } else if (Stream.of("elsif", "elseif", "else", "when").anyMatch(cursor::at)) {
      cursors.nextBranch();
    } else if (cursor.at("end")) {
      cursors.leaveBlock();
    }
  }

  private void loopSource(TokenCursor source) {
    if (source.acceptAny("reverse", "array") || syntax.contains(source.rest(), "..")) {
      statements.expression(source.rest());
    } else {
      statements.queryOrCursor(source.rest());
    }
  }

  private void declaration(TokenCursor declaration) {
    DottedName variable = declaration.dottedName();
    if (variable == null) {
      declaration.take();
    } else {
      // A variable named new hides the trigger's.
      rows.assign(variable);
    }
    declaration.accept("no");
    declaration.accept("scroll");
    if (declaration.accept("alias", "for")) {
      statements.assignAll(declaration);
    } else if (declaration.accept("cursor")) {
      declaration.parentheses();
      declaration.take();
      body.addStatement(tokens.text(declaration.rest()));
    } else {
      Span rest = declaration.rest();
      int value =
          syntax.find(
              rest, i -> syntax.is(i, ":=") || syntax.is(i, "=") || syntax.is(i, "default"));
      statements.expression(new Span(Math.min(value + 1, rest.to()), rest.to()));
    }
  }

  /** Takes the tokens before a terminator, and the terminator. */
  private Span upTo(String terminator) {
    int from = cursor.position();
    boolean found = cursor.skipPast(terminator);
    return new Span(from, found ? cursor.position() - 1 : cursor.position());
  }
}
