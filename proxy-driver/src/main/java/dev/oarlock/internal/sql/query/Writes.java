package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.Site;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.syntax.Clauses;
import dev.oarlock.internal.sql.syntax.FromList;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads the target of a write. A write can stand only at the start of a statement or of a WITH
 * item, so the tokens tell for certain, whatever the parser makes of the rest.
 */
final class Writes {
  private final Syntax syntax;
  private final Conditions conditions;
  private final RowTargets targets;

  Writes(Syntax syntax, Conditions conditions, RowTargets targets) {
    this.syntax = syntax;
    this.conditions = conditions;
    this.targets = targets;
  }

  /** Reads a statement, given without its WITH clause, if it is a write. */
  void read(Span statement, boolean outermost) {
    TokenCursor cursor = syntax.cursor(statement);
    if (cursor.accept("update")) {
      update(cursor, outermost);
    } else if (cursor.accept("delete", "from")) {
      delete(cursor, outermost);
    } else if (cursor.accept("insert", "into")) {
      new Inserts(syntax, conditions, targets).read(cursor, outermost);
    } else if (cursor.accept("merge", "into")) {
      new Merges(syntax, conditions, targets).read(cursor, outermost);
    }
  }

  private void update(TokenCursor cursor, boolean outermost) {
    RelationReference named = RelationReference.read(cursor);
    if (named == null) {
      return;
    }
    RelationReference relation = cursor.at("set") ? named : named.withAlias(cursor);
    if (cursor.accept("set")) {
      targets.explain(cursor.position() - 1);
      Clauses clauses = new Clauses(syntax, cursor.rest());
      Set<String> assigned = Assignments.columns(syntax, clauses.head());
      add(relation, Action.UPDATE, assigned, clauses.content("from"), clauses, outermost);
    } else if (cursor.skipPast("set")) {
      targets.add(relation, RowTargets.anyRows(relation, Action.UPDATE, WhenLocked.UNSAID), false);
    }
  }

  private void delete(TokenCursor cursor, boolean outermost) {
    RelationReference named = RelationReference.read(cursor);
    if (named == null) {
      return;
    }
    RelationReference relation = named.withAlias(cursor);
    boolean joined = cursor.accept("using");
    Clauses clauses = new Clauses(syntax, cursor.rest());
    Span others = joined ? clauses.head() : null;
    add(relation, Action.DELETE, Set.of(), others, clauses, outermost);
  }

  private void add(
      RelationReference relation,
      Action action,
      @Nullable Set<String> assigned,
      @Nullable Span others,
      Clauses clauses,
      boolean outermost) {
    Span where = clauses.where();
    Condition condition = conditions.where(where);
    boolean byCursor = syntax.cursor(where).at("current", "of");
    boolean ambiguous =
        relation.name().parts().size() == 1
            && new FromList(syntax, others).exposes(relation.exposedName());
    boolean addressable = !byCursor && !ambiguous && conditions.isExpression(condition);
    RowTarget target =
        new RowTarget(
            relation.table(),
            relation.only(),
            Set.of(action),
            assigned,
            addressable ? Filters.of(syntax, relation, where, others != null) : Filter.UNKNOWN,
            List.of(),
            null,
            null,
            WhenLocked.UNSAID,
            addressable
                ? new Site(
                    relation.qualifier(),
                    List.of(condition),
                    null,
                    others == null ? null : conditions.conjunct(others),
                    ColumnReads.in(syntax, relation, expressions(action, clauses)))
                : null);
    targets.add(relation, target, outermost);
  }

  private List<Span> expressions(Action action, Clauses clauses) {
    List<Span> expressions = new ArrayList<>(List.of(clauses.where()));
    if (action == Action.UPDATE) {
      for (Span assignment : syntax.split(clauses.head(), ",")) {
        int value = Math.min(syntax.find(assignment, "=") + 1, assignment.to());
        expressions.add(new Span(value, assignment.to()));
      }
    }
    Span returned = clauses.content("returning");
    if (returned != null) {
      expressions.add(returned);
    }
    return expressions;
  }
}
