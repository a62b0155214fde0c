package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.FromList;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The items of a select list. */
final class SelectItems {
  private final Syntax syntax;
  private final Span list;
  private final List<Span> items;

  SelectItems(Syntax syntax, Span afterSelect) {
    this.syntax = syntax;
    TokenCursor cursor = syntax.cursor(afterSelect);
    cursor.accept("all");
    this.list = cursor.rest();
    this.items = syntax.split(list, ",");
  }

  RowTarget.SelectList ofResult() {
    return new RowTarget.SelectList(list, null, List.of());
  }

  /** Null unless another SELECT around the subquery could give the same columns. */
  RowTarget.@Nullable SelectList ofSubquery(Span subquery, FromList from) {
    if (from.isSingleRelation()) {
      RelationReference only = from.relations().get(0);
      if (over(only).equals(List.of(new PlainSelect.Item("*", null)))
          && syntax.is(list.to() - 1, "*")
          && only.qualifier().to() - only.qualifier().from() == 1) {
        return new RowTarget.SelectList(list, subquery, List.of());
      }
    }
    Set<String> names = new LinkedHashSet<>();
    for (Span item : items) {
      String name = nameOf(item);
      if (name == null || !names.add(name)) {
        return null;
      }
    }
    return names.isEmpty() ? null : new RowTarget.SelectList(list, subquery, List.copyOf(names));
  }

  private @Nullable String nameOf(Span item) {
    TokenCursor cursor = syntax.cursor(item);
    DottedName column = cursor.dottedName();
    if (column != null && cursor.atEnd()) {
      return column.last();
    }
    int last = item.to() - 1;
    return last > item.from() + 1
            && syntax.is(last - 1, "as")
            && !syntax.is(last - 2, "*")
            && syntax.tokens().isName(last)
        ? syntax.tokens().name(last)
        : null;
  }

  /** The items, as far as they are columns of the only relation. */
  List<PlainSelect.Item> over(RelationReference relation) {
    return items.stream().map(item -> describe(item, relation)).toList();
  }

  private PlainSelect.Item describe(Span item, RelationReference relation) {
    TokenCursor cursor = syntax.cursor(item);
    DottedName name = cursor.dottedName();
    String column = null;
    if (name == null) {
      column = cursor.accept("*") ? "*" : null;
    } else if (cursor.accept(".", "*")) {
      column = relation.answersTo(name.parts()) ? "*" : null;
    } else if (relation.answersTo(name.qualifiers())) {
      column = name.last();
    }
    if (column != null && cursor.atEnd()) {
      return new PlainSelect.Item(column, null);
    }
    int last = item.to() - 1;
    boolean withAs = last > item.from() && syntax.is(last - 1, "as");
    boolean onlyAliasLeft = cursor.position() == (withAs ? last - 1 : last);
    boolean aliased = syntax.isIdentifier(last) && (withAs || (column != null && onlyAliasLeft));
    return new PlainSelect.Item(
        aliased && onlyAliasLeft ? column : null, aliased ? syntax.tokens().name(last) : null);
  }
}
