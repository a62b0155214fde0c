package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.syntax.Clauses;
import dev.oarlock.internal.sql.syntax.FromList;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Recognises a {@link PlainSelect}. */
final class PlainSelects {
  private static final Set<String> NOT_PLAIN =
      Keywords.setOf("into group having window union intersect except returning");
  private static final Set<String> TAIL = Keywords.setOf("order limit offset fetch");

  private final Syntax syntax;
  private final Calls calls;
  private final Conditions conditions;

  PlainSelects(Syntax syntax, Calls calls, Conditions conditions) {
    this.syntax = syntax;
    this.calls = calls;
    this.conditions = conditions;
  }

  @Nullable PlainSelect read(Span statement) {
    TokenCursor cursor = syntax.cursor(statement);
    if (!cursor.accept("select") || cursor.at("distinct")) {
      return null;
    }
    Clauses clauses = new Clauses(syntax, cursor.rest());
    FromList from = new FromList(syntax, clauses.content("from"));
    Span tail = tail(clauses);
    if (clauses.hasAny(NOT_PLAIN) || !from.isSingleRelation()) {
      return null;
    }
    RelationReference relation = from.relations().get(0);
    List<Name> listCalls = new ArrayList<>();
    Span order = clauses.content("order");
    if (relation.renamesColumns()
        || !collectCalls(clauses.head(), listCalls)
        || (order != null && !collectCalls(order, listCalls))) {
      return null;
    }
    boolean narrowed = clauses.isLimited() || clauses.has("offset");
    return new PlainSelect(
        relation.table(),
        relation.only(),
        relation.qualifier(),
        new SelectItems(syntax, clauses.head()).over(relation),
        clauses.head().to(),
        List.copyOf(listCalls),
        conditions.where(clauses.where()),
        Filters.of(syntax, relation, clauses.where(), narrowed),
        tail);
  }

  private static Span tail(Clauses clauses) {
    Span tail = null;
    for (Clauses.Clause clause : clauses.all()) {
      if (TAIL.contains(clause.keyword())) {
        tail = tail == null ? clause.span() : new Span(tail.from(), clause.span().to());
      }
    }
    int afterWhere = clauses.where().to();
    return tail == null ? new Span(afterWhere, afterWhere) : tail;
  }

  /** Adds the calls outside subqueries. False if one of them is over a window. */
  private boolean collectCalls(Span span, List<Name> found) {
    int i = span.from();
    while (i < span.to()) {
      if (syntax.startsWith(i, ")", "over")) {
        return false;
      }
      found.addAll(calls.in(new Span(i, i + 1)));
      i = syntax.is(i, "(") && syntax.isQuery(syntax.inside(i)) ? syntax.inside(i).to() : i + 1;
    }
    return true;
  }
}
