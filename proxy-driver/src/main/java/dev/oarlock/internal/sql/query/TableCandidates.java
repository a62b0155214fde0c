package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;

/**
 * The safety net under the parser: every name that stands where a query can mention a relation. It
 * knows nothing of scopes, so references to WITH items are among them.
 */
final class TableCandidates {
  /** How far the tokens inside one pair of brackets have come. */
  private enum Place {
    /** In brackets that hold no query, where FROM is part of an expression. */
    EXPRESSION,
    QUERY,
    FROM_LIST
  }

  private static final Set<String> VERBS = Keywords.setOf("select update delete merge");

  private TableCandidates() {}

  /** The first token of each such name in a query or a write. */
  static List<Integer> in(Syntax syntax, Span span) {
    List<Integer> candidates = new ArrayList<>();
    Deque<Place> outer = new ArrayDeque<>();
    Place place = Place.QUERY;
    boolean expected = false;
    for (int i = span.from(); i < span.to(); i++) {
      String word = syntax.word(i);
      if (syntax.is(i, "(") || syntax.is(i, "[")) {
        outer.push(place);
        place = expected ? Place.FROM_LIST : Place.EXPRESSION;
      } else if (syntax.is(i, ")") || syntax.is(i, "]")) {
        place = outer.isEmpty() ? Place.QUERY : outer.pop();
        expected = false;
      } else if (syntax.is(i, ",")) {
        expected = place == Place.FROM_LIST;
      } else if (expected && syntax.startsWith(i, "{", "oj")) {
        i++;
      } else if (word.equals("join") || introducesFromList(syntax, i, place)) {
        place = Place.FROM_LIST;
        expected = true;
      } else if (beginsQueryPart(syntax, i, place)) {
        place = Place.QUERY;
        expected = false;
      } else if (expected && syntax.isIdentifier(i)) {
        int after = DottedName.at(syntax, i, span.to()).span().to();
        if (!syntax.is(after, "(") && !syntax.startsWith(i, "rows", "from", "(")) {
          candidates.add(i);
        }
        expected = false;
      } else if (!word.equals("only") && !word.equals("lateral")) {
        expected = word.equals("table");
      }
    }
    return candidates;
  }

  private static boolean introducesFromList(Syntax syntax, int index, Place place) {
    if (syntax.is(index, "using")) {
      // A join's USING is followed by a list of columns. That of a DELETE or a MERGE is not.
      return place != Place.EXPRESSION && !isColumnList(syntax, index + 1);
    }
    return place != Place.EXPRESSION && syntax.clauseAt(index).equals("from");
  }

  private static boolean isColumnList(Syntax syntax, int open) {
    return syntax.is(open, "(") && (syntax.is(open + 2, ",") || syntax.is(open + 2, ")"));
  }

  private static boolean beginsQueryPart(Syntax syntax, int index, Place place) {
    return switch (place) {
      case EXPRESSION -> VERBS.contains(syntax.word(index));
      case QUERY -> false;
      case FROM_LIST ->
          syntax.is(index, "select")
              || syntax.startsWith(index - 1, "(", "with")
              || syntax.startsWith(index - 1, "(", "values", "(")
              || syntax.startsWith(index, "do", "update")
              || syntax.startsWith(index, "then", "update", "set")
              || !syntax.clauseAt(index).isEmpty();
    };
  }
}
