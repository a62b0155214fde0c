package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.List;

/**
 * The WITH clause that a query or a write begins with; empty if there is none.
 *
 * @param names the tokens that name its items
 * @param options its SEARCH and CYCLE clauses
 * @param end the position of the statement that it belongs to
 */
public record WithClause(List<Integer> names, List<Span> options, int end) {
  /** Tells such a clause from WITH TIME ZONE, WITH ORDINALITY and the like. */
  public static boolean beginsAt(Syntax syntax, int with) {
    if (!syntax.is(with, "with")) {
      return false;
    }
    int name =
        syntax.is(with + 1, "recursive") && syntax.isIdentifier(with + 2) ? with + 2 : with + 1;
    int as = syntax.is(name + 1, "(") ? syntax.next(name + 1) : name + 1;
    return syntax.is(as, "as")
        && (syntax.is(as + 1, "(")
            || syntax.tokens().is(as + 1, "not")
            || syntax.tokens().is(as + 1, "materialized"));
  }

  public static WithClause at(Syntax syntax, Span statement) {
    TokenCursor cursor = syntax.cursor(statement);
    if (!cursor.accept("with")) {
      return new WithClause(List.of(), List.of(), statement.from());
    }
    List<Integer> names = new ArrayList<>();
    List<Span> options = new ArrayList<>();
    if (syntax.isIdentifier(cursor.position() + 1)) {
      cursor.accept("recursive");
    }
    do {
      int name = cursor.position();
      if (cursor.name() == null) {
        break;
      }
      names.add(name);
      cursor.parentheses();
      cursor.accept("as");
      // Up to two words, NOT MATERIALIZED, come before the body.
      cursor.name();
      cursor.name();
      cursor.parentheses();
      int afterBody = cursor.position();
      skipSearchAndCycle(cursor);
      if (cursor.position() > afterBody) {
        options.add(new Span(afterBody, cursor.position()));
      }
    } while (cursor.accept(","));
    return new WithClause(names, options, cursor.position());
  }

  private static void skipSearchAndCycle(TokenCursor cursor) {
    if (cursor.accept("search") && cursor.skipPast("by")) {
      RelationReference.readList(cursor);
      cursor.accept("set");
      cursor.name();
    }
    if (cursor.accept("cycle") && cursor.skipPast("using")) {
      cursor.name();
    }
  }
}
