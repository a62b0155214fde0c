package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.query.RowLocks.Lock;
import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Site;
import dev.oarlock.internal.sql.syntax.Clauses;
import dev.oarlock.internal.sql.syntax.FromList;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.syntax.WithClause;
import dev.oarlock.internal.sql.text.Span;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds the targets of FOR UPDATE and FOR SHARE in one statement. Its queries must be given from
 * the outside in, since a clause reaches into the subqueries of its FROM list.
 */
final class LockingSelects {
  private final Syntax syntax;
  private final Conditions conditions;
  private final RowTargets targets;
  private final Mentions mentions;

  /** By the first token of a query, the locks that reach it from outside. */
  private final Map<Integer, RowLocks> inherited = new HashMap<>();

  private @Nullable Lock unplaced;

  LockingSelects(Syntax syntax, Conditions conditions, RowTargets targets, Mentions mentions) {
    this.syntax = syntax;
    this.conditions = conditions;
    this.targets = targets;
    this.mentions = mentions;
  }

  /**
   * Reads a statement, or what a pair of parentheses holds.
   *
   * @param verb the position after its WITH clause
   * @param outermost whether its rows are the result of the whole statement
   */
  void read(Span query, int verb, boolean outermost) {
    RowLocks outer = inherited.remove(query.from());
    if (outer == null && !syntax.contains(query, "for")) {
      return;
    }
    RowLocks locks = outer == null ? new RowLocks() : outer;
    Span body = new Span(startOfQuery(new Span(verb, query.to())), query.to());
    TokenCursor cursor = syntax.cursor(body);
    boolean selects = cursor.accept("select");
    Clauses clauses = new Clauses(syntax, cursor.rest());
    for (Clauses.Clause clause : clauses.all()) {
      if (clause.keyword().equals("for")) {
        locks.read(syntax.cursor(clause.content()));
      }
    }
    if (locks.isEmpty() || cursor.at("values")) {
      return;
    } else if (clauses.hasAny(Keywords.SET_OPERATORS)) {
      unplaced = locks.strongest(unplaced);
    } else if (selects) {
      boolean standsAlone = body.from() == verb && !clauses.has("into");
      select(standsAlone ? body : null, clauses, locks, outermost && body.from() == verb);
    } else if (cursor.at("(")) {
      inherited.put(body.from() + 1, locks);
    } else if (cursor.accept("table")) {
      table(RelationReference.read(cursor), locks);
    } else {
      unplaced = locks.strongest(unplaced);
    }
  }

  /** The lock of the clauses whose tables are unsure. */
  @Nullable Lock unplaced() {
    return unplaced;
  }

  /** Passes over the head of an INSERT, to its source. */
  private int startOfQuery(Span statement) {
    TokenCursor cursor = syntax.cursor(statement);
    if (!cursor.accept("insert", "into")) {
      return statement.from();
    }
    cursor.dottedName();
    if (cursor.accept("as")) {
      cursor.take();
    }
    if (cursor.at("(")
        && syntax.isIdentifier(cursor.position() + 1)
        && !syntax.isQuery(syntax.inside(cursor.position()))) {
      cursor.take();
    }
    if (cursor.accept("overriding")) {
      cursor.skipPast("value");
    }
    return WithClause.at(syntax, cursor.rest()).end();
  }

  private void table(@Nullable RelationReference relation, RowLocks locks) {
    Lock lock = relation == null ? null : locks.on(relation.exposedName());
    if (relation != null && lock != null && !mentions.isWithItem(relation)) {
      targets.add(relation, RowTargets.anyRows(relation, lock.action(), lock.whenLocked()), false);
    }
  }

  /** There is no query unless its rows go to the application or to a query around it. */
  private void select(@Nullable Span query, Clauses clauses, RowLocks locks, boolean outermost) {
    FromList from = new FromList(syntax, clauses.content("from"));
    for (FromList.Subquery subquery : from.subqueries()) {
      Lock lock = locks.on(subquery.alias());
      if (lock != null) {
        inherited.put(subquery.open() + 1, RowLocks.onAll(lock));
      }
    }
    boolean result = outermost && !clauses.has("into");
    List<Condition> where = List.of(conditions.where(clauses.where()));
    RowTarget.SelectList list = query == null ? null : listOf(query, clauses, from, result);
    // The query around a subquery decides how many of its rows are fetched, and so locked.
    boolean narrowed = !outermost || clauses.isLimited();
    for (RelationReference relation : from.relations()) {
      Lock lock = locks.on(relation.exposedName());
      if (lock == null || mentions.isWithItem(relation)) {
        continue;
      }
      boolean addressable = from.canAddress(relation) && !mentions.mayBeWithItem(relation);
      boolean alone = addressable && from.isSingleRelation();
      RowTarget target =
          new RowTarget(
              relation.table(),
              relation.only(),
              Set.of(lock.action()),
              Set.of(),
              alone ? Filters.of(syntax, relation, clauses.where(), narrowed) : Filter.UNKNOWN,
              List.of(),
              null,
              null,
              lock.whenLocked(),
              addressable ? new Site(relation.qualifier(), where, list, null, null) : null);
      targets.add(relation, target, alone && result && !clauses.has("offset"));
    }
  }

  /** The select list, if the condition alone does not tell which rows are locked. */
  private RowTarget.@Nullable SelectList listOf(
      Span query, Clauses clauses, FromList from, boolean result) {
    SelectItems items = new SelectItems(syntax, clauses.head());
    if (result) {
      return clauses.isLimited() || !from.isSingleRelation() ? items.ofResult() : null;
    }
    // Any other subquery is merged into the one that locks it, which a volatile item would prevent.
    return clauses.isLimited() || clauses.has("for") ? items.ofSubquery(query, from) : null;
  }
}
