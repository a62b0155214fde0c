package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Filter.Match;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Operands;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Recognises a condition that is, from its first token to its last, columns equal to values. */
final class Comparisons {
  private final Syntax syntax;
  private final Operands operands;
  private final RelationReference relation;

  Comparisons(Syntax syntax, RelationReference relation) {
    this.syntax = syntax;
    this.operands = new Operands(syntax);
    this.relation = relation;
  }

  @Nullable Match match(Span condition) {
    int operator = syntax.find(condition, i -> syntax.is(i, "=") || syntax.is(i, "in"));
    if (operator == condition.to()) {
      return null;
    }
    Span left = new Span(condition.from(), operator);
    Span right = new Span(operator + 1, condition.to());
    List<String> columns = columns(left);
    if (syntax.is(operator, "in")) {
      return syntax.isParenthesised(right) ? anyOf(columns, syntax.inside(right.from())) : null;
    } else if (columns.isEmpty()) {
      return match(columns(right), List.of(left));
    } else if (syntax.is(right.from(), "any") || syntax.is(right.from(), "some")) {
      return right.isEmpty() ? null : anyElement(columns, new Span(right.from() + 1, right.to()));
    }
    return match(columns, List.of(right));
  }

  private @Nullable Match anyElement(List<String> columns, Span argument) {
    if (columns.size() != 1 || !syntax.isParenthesised(argument)) {
      return null;
    }
    Span array = syntax.inside(argument.from());
    if (syntax.startsWith(array.from(), "array", "[")
        && syntax.next(array.from() + 1) == array.to()) {
      return anyOf(columns, syntax.inside(array.from() + 1));
    }
    Operand value = operands.of(array);
    return value.equals(Operands.COMPUTED)
        ? null
        : new Match(columns, List.of(List.of(new Operand.AnyElement(value))));
  }

  private @Nullable Match anyOf(List<String> columns, Span list) {
    return columns.isEmpty() || syntax.isQuery(list) || !Operands.isListable(list)
        ? null
        : match(columns, syntax.split(list, ","));
  }

  private @Nullable Match match(List<String> columns, List<Span> alternatives) {
    if (columns.isEmpty() || alternatives.isEmpty()) {
      return null;
    }
    List<List<Operand>> rows = new ArrayList<>();
    for (Span alternative : alternatives) {
      List<Operand> row =
          columns.size() == 1
              ? List.of(operands.of(alternative))
              : fields(alternative).stream().map(operands::of).toList();
      if (row.size() != columns.size() || row.contains(Operands.COMPUTED)) {
        return null;
      }
      rows.add(row);
    }
    return new Match(columns, List.copyOf(rows));
  }

  /** The relation's columns that an expression consists of; empty if it is anything else. */
  private List<String> columns(Span expression) {
    Set<String> columns = new LinkedHashSet<>();
    for (Span field : fields(expression)) {
      TokenCursor cursor = syntax.cursor(syntax.unwrap(field));
      DottedName name = cursor.dottedName();
      if (name == null
          || !cursor.atEnd()
          || !relation.answersTo(name.qualifiers())
          || !columns.add(name.last())) {
        return List.of();
      }
    }
    return List.copyOf(columns);
  }

  /** The fields of a row constructor, or else the expression itself. */
  private List<Span> fields(Span expression) {
    if (!expression.isEmpty() && syntax.is(expression.from(), "row")) {
      Span arguments = new Span(expression.from() + 1, expression.to());
      List<Span> fields =
          syntax.isParenthesised(arguments)
              ? syntax.split(syntax.inside(arguments.from()), ",")
              : List.of();
      return fields.size() > 1 ? fields : List.of(expression);
    }
    return syntax.split(syntax.unwrap(expression), ",");
  }
}
