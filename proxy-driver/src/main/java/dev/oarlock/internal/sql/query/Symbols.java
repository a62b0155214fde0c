package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.HashSet;
import java.util.Set;

/**
 * What may run a routine without looking like a call. A symbol is an operator, {@code ::} for any
 * cast, {@code ::name} for a cast to that type, or {@code .name} for a column that may be a
 * function of its row.
 */
public final class Symbols {
  private Symbols() {}

  static Set<String> in(Syntax syntax, Span span) {
    Tokens tokens = syntax.tokens();
    Set<String> symbols = new HashSet<>();
    for (int i = span.from(); i < span.to(); i++) {
      if (tokens.kind(i) == TokenKind.OPERATOR) {
        symbols.add(tokens.text(i));
        symbols.add(tokens.text(i).replace("??", "?"));
      } else if (syntax.is(i, ".") && tokens.isName(i + 1)) {
        symbols.add("." + tokens.name(i + 1));
      } else if (syntax.is(i, "::")) {
        addCast(syntax, i + 1, symbols);
      } else if (syntax.startsWith(i, "cast", "(")) {
        addCast(syntax, syntax.find(syntax.inside(i + 1), "as") + 1, symbols);
      }
    }
    return symbols;
  }

  private static void addCast(Syntax syntax, int type, Set<String> symbols) {
    symbols.add("::");
    if (syntax.tokens().isName(type)) {
      symbols.add("::" + DottedName.at(syntax, type, syntax.tokens().size()).last());
    }
  }
}
