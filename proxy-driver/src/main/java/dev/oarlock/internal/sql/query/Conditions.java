package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;

/** Takes the conditions of one statement apart at their ANDs. */
final class Conditions {
  private static final Set<String> PICKS_ROWS = Keywords.setOf("for limit offset fetch");

  private final Syntax syntax;
  private final Calls calls;
  private final NavigableSet<Integer> unrepeatable = new TreeSet<>();

  Conditions(Syntax syntax, Span statement, Calls calls) {
    this.syntax = syntax;
    this.calls = calls;
    for (int i = statement.from(); i < statement.to(); i++) {
      if (PICKS_ROWS.contains(syntax.clauseAt(i))
          || syntax.is(i, "tablesample")
          || syntax.startsWith(i, "distinct", "on")) {
        unrepeatable.add(i);
      }
    }
  }

  /** The WHERE clause of a SELECT, an UPDATE or a DELETE. */
  Condition where(Span span) {
    return new Condition(span, "WHERE", conjuncts(span), false);
  }

  /** A condition of ON CONFLICT or MERGE. */
  Condition withFinalSay(Span span, String keyword) {
    return new Condition(span, keyword, conjuncts(span), true);
  }

  /** False for a bare query, which the server refuses until a guard puts it in parentheses. */
  boolean isExpression(Condition condition) {
    return condition.conjuncts().stream()
        .map(Condition.Conjunct::span)
        .noneMatch(span -> !syntax.is(span.from(), "(") && syntax.isQuery(span));
  }

  private List<Condition.Conjunct> conjuncts(Span span) {
    return operandsOfAnd(syntax, span).stream().map(this::conjunct).toList();
  }

  Condition.Conjunct conjunct(Span span) {
    Integer next = unrepeatable.ceiling(span.from());
    return new Condition.Conjunct(span, calls.in(span), next == null || next >= span.to());
  }

  /** The operands of the top-level AND; the whole if an OR, which binds less, is beside it. */
  static List<Span> operandsOfAnd(Syntax syntax, Span span) {
    if (span.isEmpty()) {
      return List.of();
    } else if (syntax.contains(span, "or") || syntax.contains(span, "{", "oj")) {
      return List.of(span);
    }
    List<Span> operands = new ArrayList<>();
    int from = span.from();
    int openBetweens = 0;
    for (int i = from; i < span.to(); i = syntax.next(i)) {
      if (syntax.is(i, "between")) {
        openBetweens++;
      } else if (syntax.is(i, "and") && openBetweens > 0) {
        openBetweens--;
      } else if (syntax.is(i, "and")) {
        operands.add(new Span(from, i));
        from = i + 1;
      }
    }
    operands.add(new Span(from, span.to()));
    return operands;
  }
}
