package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.Site;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads the target of one MERGE, with a condition for each arm that changes existing rows. */
final class Merges {
  private final Syntax syntax;
  private final Conditions conditions;
  private final RowTargets targets;
  private final Set<Action> actions = EnumSet.noneOf(Action.class);
  private final List<Condition> places = new ArrayList<>();
  private @Nullable Set<String> assigned = new HashSet<>();
  private boolean reachesUnmatchedRows;

  /** The kinds of row for which an arm with no condition has been seen. */
  private final Set<String> settled = new HashSet<>();

  /** The server refuses such a MERGE, so it changes nothing. A guard would make it valid. */
  private boolean hasUnreachableArm;

  Merges(Syntax syntax, Conditions conditions, RowTargets targets) {
    this.syntax = syntax;
    this.conditions = conditions;
    this.targets = targets;
  }

  /** Reads from after MERGE INTO. */
  void read(TokenCursor cursor, boolean outermost) {
    RelationReference named = RelationReference.read(cursor);
    if (named == null) {
      return;
    }
    RelationReference relation = named.withAlias(cursor);
    Span body = new Span(cursor.position(), syntax.find(cursor.rest(), "returning"));
    List<Span> parts = syntax.split(body, "when");
    parts.stream().skip(1).forEach(this::arm);
    if (places.isEmpty() || hasUnreachableArm) {
      targets.onlyMatches(relation);
    }
    if (actions.isEmpty() || hasUnreachableArm) {
      return;
    }
    RowTarget target =
        new RowTarget(
            relation.table(),
            relation.only(),
            Set.copyOf(actions),
            assigned == null ? null : Set.copyOf(assigned),
            reachesUnmatchedRows
                ? Filter.UNKNOWN
                : Filters.of(syntax, relation, joinCondition(parts.get(0)), true),
            List.of(),
            null,
            null,
            WhenLocked.UNSAID,
            !places.stream().allMatch(conditions::isExpression)
                ? null
                : new Site(
                    relation.qualifier(),
                    List.copyOf(places),
                    null,
                    null,
                    ColumnReads.in(syntax, relation, List.of(joinCondition(parts.get(0))))));
    targets.add(relation, target, outermost);
  }

  /** What follows the last ON: the source may be a join with conditions of its own. */
  private Span joinCondition(Span source) {
    List<Span> parts = syntax.split(source, "on");
    return parts.size() < 2 ? new Span(source.to(), source.to()) : parts.get(parts.size() - 1);
  }

  private void arm(Span arm) {
    int then = syntax.find(arm, "then");
    TokenCursor test = syntax.cursor(new Span(arm.from(), then));
    boolean bySource = test.at("not", "matched", "by", "source");
    String kind = bySource ? "source" : test.at("not") ? "target" : "matched";
    hasUnreachableArm |= settled.contains(kind);
    boolean isArm = test.at("matched") || test.at("not", "matched");
    if (!test.skipPast("and") && isArm) {
      settled.add(kind);
    }
    TokenCursor action = syntax.cursor(new Span(then, arm.to()));
    if (action.accept("then", "insert")) {
      actions.add(Action.INSERT);
      return;
    } else if (action.accept("then", "delete")) {
      actions.add(Action.DELETE);
    } else if (action.accept("then", "update", "set")) {
      actions.add(Action.UPDATE);
      targets.explain(action.position() - 1);
      assign(Assignments.columns(syntax, action.rest()));
    } else {
      return;
    }
    reachesUnmatchedRows |= bySource;
    places.add(conditions.withFinalSay(test.rest(), "AND"));
  }

  private void assign(@Nullable Set<String> columns) {
    if (columns == null) {
      assigned = null;
    } else if (assigned != null) {
      assigned.addAll(columns);
    }
  }
}
