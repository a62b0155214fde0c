package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.Site;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.syntax.Clauses;
import dev.oarlock.internal.sql.syntax.Operands;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads the target of an INSERT, with its values and its ON CONFLICT clause. */
final class Inserts {
  private final Syntax syntax;
  private final Conditions conditions;
  private final RowTargets targets;

  Inserts(Syntax syntax, Conditions conditions, RowTargets targets) {
    this.syntax = syntax;
    this.conditions = conditions;
    this.targets = targets;
  }

  /** Reads from after INSERT INTO. */
  void read(TokenCursor cursor, boolean outermost) {
    RelationReference named = RelationReference.read(cursor);
    if (named == null) {
      return;
    }
    RelationReference relation = cursor.at("as") ? named.withAlias(cursor) : named;
    Span rest = new Span(cursor.position(), syntax.find(cursor.rest(), "returning"));
    int conflict = conflictClause(rest);
    TokenCursor onConflict = syntax.cursor(new Span(conflict, rest.to()));
    List<String> conflictColumns = null;
    if (onConflict.accept("on", "conflict")) {
      targets.explain(conflict + 1);
      conflictColumns = plainColumns(onConflict.parentheses());
    }
    Set<String> assigned = Set.of();
    List<Condition> places = List.of();
    boolean updates = onConflict.skipPast("do", "update", "set");
    if (updates) {
      targets.explain(onConflict.position() - 1);
      Clauses clauses = new Clauses(syntax, onConflict.rest());
      assigned = Assignments.columns(syntax, clauses.head());
      places = List.of(conditions.withFinalSay(clauses.where(), "WHERE"));
    }
    RowTarget target =
        new RowTarget(
            relation.table(),
            false,
            updates ? Set.of(Action.INSERT, Action.UPDATE) : Set.of(Action.INSERT),
            assigned,
            Filter.UNKNOWN,
            listedColumns(syntax.cursor(rest)),
            values(syntax.cursor(new Span(rest.from(), conflict))),
            conflictColumns,
            WhenLocked.UNSAID,
            places.stream().allMatch(conditions::isExpression)
                ? new Site(relation.qualifier(), places, null, null, null)
                : null);
    targets.add(relation, target, outermost);
  }

  /** The last ON CONFLICT before DO: an earlier one would be a join on a column of that name. */
  private int conflictClause(Span span) {
    int found = span.to();
    for (int i = span.from(); i < span.to(); i = syntax.next(i)) {
      if (syntax.startsWith(i, "on", "conflict")) {
        found = i;
      } else if (syntax.is(i, "do") && found < i) {
        return found;
      }
    }
    return span.to();
  }

  private List<String> listedColumns(TokenCursor cursor) {
    List<String> columns = plainColumns(cursor.parentheses());
    return cursor.at("overriding", "user") ? List.of() : columns;
  }

  private RowTarget.@Nullable Values values(TokenCursor cursor) {
    List<String> columns = List.of();
    if (cursor.at("(")) {
      columns = plainColumns(cursor.parentheses());
      if (columns.isEmpty()) {
        return null;
      }
    }
    cursor.accept("overriding", "system", "value");
    Operands operands = new Operands(syntax);
    if (!cursor.accept("values") || !Operands.isListable(cursor.rest())) {
      return null;
    }
    List<List<Operand>> rows = new ArrayList<>();
    do {
      Span row = cursor.parentheses();
      if (row == null || expandsToSeveral(row)) {
        return null;
      }
      rows.add(operands.list(row));
    } while (cursor.accept(","));
    return cursor.atEnd() ? new RowTarget.Values(columns, List.copyOf(rows)) : null;
  }

  /** Whether a row has {@code (composite).*}, which shifts the values after it. */
  private boolean expandsToSeveral(Span row) {
    return syntax.split(row, ",").stream()
        .anyMatch(value -> syntax.is(syntax.unwrap(value).to() - 1, "*"));
  }

  /** Empty unless the list consists of bare column names. */
  private List<String> plainColumns(@Nullable Span list) {
    List<String> columns = new ArrayList<>();
    for (Span item : list == null ? List.<Span>of() : syntax.split(list, ",")) {
      if (item.to() - item.from() != 1 || !syntax.isIdentifier(item.from())) {
        return List.of();
      }
      columns.add(syntax.tokens().name(item.from()));
    }
    return List.copyOf(columns);
  }
}
