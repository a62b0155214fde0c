package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Selection;
import dev.oarlock.internal.sql.syntax.Clauses;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.FromList;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds each {@link Selection} of a query. */
public final class Selections {
  private static final Set<String> AGGREGATES =
      Keywords.setOf("count sum avg min max bool_and bool_or every array_agg string_agg");

  private final Syntax syntax;
  private final Tokens tokens;
  private final boolean hasWith;
  private final int select;
  private final boolean outermost;
  private final Clauses clauses;
  private final FromList from;

  private Selections(Syntax syntax, Span statement, Span query, boolean outermost) {
    this.syntax = syntax;
    this.tokens = syntax.tokens();
    this.hasWith = syntax.is(statement.from(), "with");
    this.select = query.from();
    this.outermost = outermost;
    this.clauses = new Clauses(syntax, new Span(select + 1, query.to()));
    this.from = new FromList(syntax, clauses.content("from"));
  }

  public static List<Selection> in(Syntax syntax, Span statement) {
    List<Selection> found = new ArrayList<>();
    Deque<Span> levels = new ArrayDeque<>(List.of(statement));
    while (!levels.isEmpty()) {
      Span level = levels.remove();
      boolean isUnion = syntax.find(level, i -> isSetOperator(syntax, i)) < level.to();
      for (int i = level.from(); i < level.to(); i = syntax.next(i)) {
        if (syntax.opens(i)) {
          levels.add(new Span(i + 1, Math.min(syntax.inside(i).to(), level.to())));
        } else if (syntax.is(i, "select")) {
          int end = syntax.find(new Span(i, level.to()), at -> isSetOperator(syntax, at));
          new Selections(syntax, statement, new Span(i, end), level.equals(statement) && !isUnion)
              .addTo(found);
        }
      }
    }
    return found;
  }

  private static boolean isSetOperator(Syntax syntax, int index) {
    return Keywords.SET_OPERATORS.contains(syntax.word(index));
  }

  private void addTo(List<Selection> found) {
    for (RelationReference relation : from.relations()) {
      Set<String> names = new HashSet<>(namesIn(clauses.head(), relation));
      clauses.all().forEach(clause -> names.addAll(namesIn(clause.content(), relation)));
      List<String> items = items(relation);
      if (items.contains(Selection.ALL_COLUMNS)
          || relation.renamesColumns()
          || names.contains(relation.exposedName())) {
        names.add(Selection.ALL_COLUMNS);
      }
      found.add(
          new Selection(
              relation.table(),
              relation.qualifier(),
              names,
              namesIn(clauses.where(), relation),
              maxima(relation),
              from.canAddress(relation)
                  ? Filters.of(syntax, relation, clauses.where(), isNarrowed(relation))
                  : Filter.UNKNOWN,
              result(),
              from.canAddress(relation) ? source() : null,
              outermost && !relation.renamesColumns() ? whilePositionsAreKnown(items) : List.of()));
    }
  }

  /** Passes over subqueries, which have selections of their own. */
  private Set<String> namesIn(Span span, RelationReference relation) {
    Set<String> names = new HashSet<>();
    for (int i = span.from(); i < span.to(); ) {
      if (syntax.is(i, "(") && syntax.isQuery(syntax.inside(i))) {
        i = syntax.next(i);
      } else if (syntax.isIdentifier(i) && !syntax.is(i - 1, "as") && !isPartOfFromItem(i)) {
        DottedName name = DottedName.at(syntax, i, span.to());
        i = name.span().to();
        if (relation.answersTo(name.qualifiers()) && !syntax.is(i, "(") && !syntax.is(i, ".")) {
          names.add(name.last());
        } else if (syntax.startsWith(i, ".", "*") && name.last().equals(relation.exposedName())) {
          names.add(Selection.ALL_COLUMNS);
        }
      } else {
        i++;
      }
    }
    return names;
  }

  private boolean isPartOfFromItem(int index) {
    return from.relations().stream()
        .anyMatch(relation -> relation.token() == index || relation.qualifier().from() == index);
  }

  private List<Span> selectList() {
    TokenCursor cursor = syntax.cursor(clauses.head());
    if (cursor.acceptAny("all", "distinct") && cursor.accept("on")) {
      cursor.parentheses();
    }
    return syntax.split(cursor.rest(), ",");
  }

  private List<String> items(RelationReference relation) {
    return selectList().stream()
        .map(item -> new SelectItems(syntax, item).over(relation))
        .map(item -> item.isEmpty() ? "" : Objects.requireNonNullElse(item.get(0).column(), ""))
        .toList();
  }

  /** A star that has another relation's columns shifts all after it. */
  private List<String> whilePositionsAreKnown(List<String> items) {
    List<Span> list = selectList();
    for (int i = 0; i < items.size(); i++) {
      Span item = list.get(i);
      boolean isBare = item.to() - item.from() == 1;
      if (syntax.is(item.to() - 1, "*")
          && (items.get(i).isEmpty() || (isBare && !from.isSingleRelation()))) {
        return items.subList(0, i);
      }
    }
    return items;
  }

  /** By {@code max(c)}, or by {@code ORDER BY c DESC} with a limit and little else to show. */
  private Set<String> maxima(RelationReference relation) {
    Set<String> maxima = new HashSet<>();
    for (int i = clauses.head().from(); i < clauses.head().to(); i++) {
      if (syntax.startsWith(i, "max", "(")) {
        maxima.addAll(namesIn(syntax.inside(i + 1), relation));
      }
    }
    Span order = clauses.content("order");
    if (order != null && clauses.isLimited() && !order.isEmpty()) {
      Span first = syntax.split(order, ",").get(0);
      Set<String> selected = namesIn(clauses.head(), relation);
      if (syntax.contains(first, "desc") && namesIn(first, relation).containsAll(selected)) {
        maxima.addAll(selected);
      }
    }
    return maxima;
  }

  /** Whether something other than its condition may keep one of the relation's rows out. */
  private boolean isNarrowed(RelationReference relation) {
    Span items = clauses.content("from");
    if (items == null || clauses.has("having") || clauses.has("offset")) {
      return true;
    }
    int innerJoin =
        syntax.find(
            items,
            i ->
                syntax.is(i, ",")
                    || (syntax.is(i, "join")
                        && !syntax.is(i - 1, "left")
                        && !syntax.is(i - 2, "left")));
    return !from.isSingleRelation() && (relation.token() != items.from() || innerJoin < items.to());
  }

  private Selection.Result result() {
    List<Span> list = selectList();
    int first = list.isEmpty() ? select : list.get(0).from();
    boolean countsAll =
        syntax.startsWith(first, "count", "(")
            && tokens.kind(syntax.next(first + 1)) != TokenKind.OPERATOR;
    if ((outermost && countsAll && !clauses.has("group"))
        || (select == 3 && syntax.startsWith(0, "select", "exists", "("))) {
      return Selection.Result.COUNT;
    }
    boolean summarises = syntax.is(select - 2, "exists");
    for (int i = clauses.head().from(); i < clauses.head().to() && !summarises; i++) {
      summarises = AGGREGATES.contains(syntax.word(i)) && syntax.is(i + 1, "(");
    }
    return summarises
        ? Selection.Result.SUMMARY
        : outermost ? Selection.Result.ROWS : Selection.Result.INDIRECT;
  }

  /** Any other subquery may refer to the query around it. */
  private @Nullable Span source() {
    Span items = clauses.content("from");
    boolean standsAlone = outermost || syntax.startsWith(select - 2, "from", "(");
    return items == null || hasWith || !standsAlone
        ? null
        : new Span(items.from() - 1, Math.max(items.to(), clauses.where().to()));
  }
}
