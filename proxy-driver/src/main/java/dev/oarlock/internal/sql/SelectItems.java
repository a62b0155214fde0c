package dev.oarlock.internal.sql;

import java.util.List;

/** The items of a select list. */
final class SelectItems {
  private final Syntax syntax;
  private final Span list;
  private final List<Span> items;

  SelectItems(Syntax syntax, Span afterSelect) {
    this.syntax = syntax;
    Cursor cursor = syntax.cursor(afterSelect);
    cursor.accept("all");
    this.list = cursor.rest();
    this.items = syntax.split(list, ",");
  }

  RowTarget.SelectList asLimited(boolean outermost) {
    Span bareColumn = items.stream().filter(this::isBareColumn).findFirst().orElse(null);
    return new RowTarget.SelectList(list.to(), outermost, bareColumn);
  }

  private boolean isBareColumn(Span item) {
    Cursor cursor = syntax.cursor(item);
    return cursor.dottedName() != null && cursor.atEnd();
  }

  /** The items, as far as they are columns of the only relation. */
  List<PlainSelect.Item> over(Relation relation) {
    return items.stream().map(item -> describe(item, relation)).toList();
  }

  private PlainSelect.Item describe(Span item, Relation relation) {
    Cursor cursor = syntax.cursor(item);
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
