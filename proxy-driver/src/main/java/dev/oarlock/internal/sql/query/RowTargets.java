package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableTarget;
import dev.oarlock.internal.sql.syntax.RelationReference;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The row targets found in one query or write, and the tokens that they account for. */
public final class RowTargets {
  private final List<RowTarget> targets = new ArrayList<>();
  private final Set<Integer> explained = new HashSet<>();
  private final List<RelationReference> matched = new ArrayList<>();
  private boolean counted;

  /**
   * Adds the target that a relation stands for.
   *
   * @param counts whether the statement's count of rows is this target's
   */
  void add(RelationReference relation, RowTarget target, boolean counts) {
    targets.add(target);
    explain(relation.token());
    counted |= counts;
  }

  /** Notes the target of a MERGE that looks at its existing rows, and changes none of them. */
  void onlyMatches(RelationReference relation) {
    matched.add(relation);
  }

  /** Notes a token that looks like a table read or a call, and is neither. */
  void explain(int token) {
    explained.add(token);
  }

  boolean explains(int token) {
    return explained.contains(token);
  }

  void addTo(ShapeBuilder shape) {
    targets.forEach(shape::target);
    matched.forEach(relation -> shape.take(relation, TableTarget.Use.MATCH, false));
    if (counted && targets.size() == 1) {
      shape.mark(Trait.COUNTS_TARGET_ROWS);
    }
    // A rule on this view turns an update into a call of set_config.
    if (targets.stream().anyMatch(target -> target.table().name().equals("pg_settings"))) {
      shape.mark(Trait.CHANGES_SEARCH_PATH);
    }
  }

  /** A target of which nothing is known but what happens to some of its rows. */
  public static RowTarget anyRows(
      RelationReference relation, Action action, WhenLocked whenLocked) {
    return new RowTarget(
        relation.table(),
        relation.only(),
        Set.of(action),
        action == Action.UPDATE ? null : Set.of(),
        Filter.UNKNOWN,
        List.of(),
        null,
        null,
        whenLocked,
        null);
  }
}
