package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.syntax.CacheKey;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** Everything in a span that may be a call of a routine, in order. */
final class Calls {
  /** A word that is syntax before a parenthesis if it follows the other. */
  private static final Set<String> PHRASES =
      Set.of(
          "order by",
          "group by",
          "partition by",
          "grouping sets",
          "by rollup",
          "by cube",
          "character varying",
          "char varying",
          "bit varying",
          "time zone",
          "fetch first",
          "fetch next",
          "then insert");

  /** A function could have one of these names, but none does. */
  private static final Set<String> INFIX = Keywords.setOf("join like ilike overlaps");

  private final Syntax syntax;
  private final int[] tokens;
  private final List<Name> names;

  Calls(Syntax syntax, Span span) {
    this.syntax = syntax;
    IntStream.Builder positions = IntStream.builder();
    List<Name> found = new ArrayList<>();
    Set<Integer> beforeOperands = new HashSet<>();
    for (int i = span.from(); i < span.to(); i++) {
      if (syntax.startsWith(i, "distinct", "on", "(")) {
        beforeOperands.add(syntax.next(i + 2));
      } else if (syntax.startsWith(i, "operator", "(")) {
        beforeOperands.add(syntax.next(i + 1));
      } else if (syntax.tokens().isName(i)) {
        DottedName name = DottedName.at(syntax, i, span.to());
        // A name after a parenthesis is an alias, FILTER or OVER, unless an operand is due.
        boolean placed = !syntax.is(i - 1, ")") || beforeOperands.contains(i);
        if (placed && isCall(name)) {
          positions.add(i);
          found.add(name.toName());
        }
        i = name.span().to() - 1;
      }
    }
    this.tokens = positions.build().toArray();
    this.names = List.copyOf(found);
  }

  private boolean isCall(DottedName name) {
    int first = name.span().from();
    if (!syntax.is(name.span().to(), "(")
        || syntax.is(first - 1, "::")
        || syntax.is(first - 1, "as")
        || syntax.is(first - 1, "into")
        || syntax.is(first - 1, "references")
        || (syntax.is(first - 2, "as") && syntax.is(first, "materialized"))) {
      return false;
    } else if (name.parts().size() > 1) {
      return true;
    }
    String word = syntax.word(first);
    return !Keywords.RESERVED.contains(word)
        && !INFIX.contains(word)
        && !Keywords.NEVER_CALLED.contains(word)
        && !PHRASES.contains(syntax.word(first - 1) + " " + word);
  }

  /** The first token of each call. */
  int[] tokens() {
    return tokens;
  }

  /** A view, so that nested spans share their calls instead of copying them. */
  List<Name> in(Span span) {
    return names.subList(countBefore(span.from()), countBefore(span.to()));
  }

  private int countBefore(int token) {
    int found = Arrays.binarySearch(tokens, token);
    return found < 0 ? -found - 1 : found;
  }

  /** Whether a call may be one of {@code set_config} that changes what names resolve to. */
  boolean mayChangeSearchPath() {
    for (int i = 0; i < tokens.length; i++) {
      if (names.get(i).name().equals("set_config")) {
        int argument = syntax.find(new Span(tokens[i], syntax.tokens().size()), "(") + 1;
        String setting = CacheKey.keptValue(syntax.tokens(), argument);
        if (setting == null
            || !syntax.is(argument + 1, ",")
            || Keywords.decidesSearchPath(setting)) {
          return true;
        }
      }
    }
    return false;
  }
}
