package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Finds the names that are certain to be columns of a write's target, if it has such columns. */
final class ColumnReads {
  private static final Set<String> BEFORE = Keywords.setOf("and or when then else case");
  private static final Set<String> AFTER =
      Keywords.setOf("and or not is isnull notnull in like ilike between when then else end");

  private ColumnReads() {}

  /** It passes over subqueries, and over any name that might be something else. */
  static Set<String> in(Syntax syntax, RelationReference target, List<Span> expressions) {
    Set<String> names = new HashSet<>();
    for (Span span : expressions) {
      int i = span.from();
      while (i < span.to()) {
        if (syntax.is(i, "(") && syntax.isQuery(syntax.inside(i))) {
          i = syntax.next(i);
        } else if (syntax.isIdentifier(i) && (i == span.from() || precedesOperand(syntax, i - 1))) {
          DottedName name = DottedName.at(syntax, i, span.to());
          i = name.span().to();
          if (target.answersTo(name.qualifiers())
              && (i == span.to() || followsOperand(syntax, i))) {
            names.add(name.last());
          }
        } else {
          i++;
        }
      }
    }
    return Set.copyOf(names);
  }

  private static boolean precedesOperand(Syntax syntax, int index) {
    return syntax.is(index, "(")
        || syntax.is(index, ",")
        || isOperator(syntax, index)
        || BEFORE.contains(syntax.word(index))
        || (syntax.is(index, "not") && !syntax.is(index - 1, "is"));
  }

  private static boolean followsOperand(Syntax syntax, int index) {
    return syntax.is(index, ")")
        || syntax.is(index, ",")
        || syntax.is(index, "::")
        || isOperator(syntax, index)
        || AFTER.contains(syntax.word(index));
  }

  private static boolean isOperator(Syntax syntax, int index) {
    return syntax.tokens().kind(index) == TokenKind.OPERATOR
        && !syntax.is(index, "=>")
        && !syntax.is(index, ":=")
        && !syntax.is(index, "::");
  }
}
