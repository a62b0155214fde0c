package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.shape.Shape;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A relation as a statement sees it, perhaps through simple views.
 *
 * @param columns the relation's column behind each name that the statement can use
 * @param narrowed whether a view leaves out some rows
 */
record ColumnMapping(
    Relation relation,
    Map<String, String> columns,
    boolean only,
    boolean throughView,
    boolean narrowed) {

  static ColumnMapping of(Relation relation, boolean only) {
    Map<String, String> columns = new LinkedHashMap<>();
    relation.columns().forEach(column -> columns.put(column.name(), column.name()));
    return new ColumnMapping(relation, columns, only, false, false);
  }

  /** A table that inherits from this one, and so has its columns. */
  ColumnMapping child(Relation child) {
    return new ColumnMapping(child, columns, only, throughView, narrowed);
  }

  /** What is under this view, if it picks its rows from one relation. */
  @Nullable ColumnMapping underlying(Catalog catalog) throws SQLException {
    List<Shape> query = Definitions.ofView(relation);
    PlainSelect select = query.size() == 1 ? query.get(0).select() : null;
    if (select == null || select.items().size() != relation.columns().size()) {
      return null;
    }
    List<Relation> inner = catalog.relations(select.table(), SearchPath.SESSION);
    if (inner.size() != 1) {
      return null;
    }
    Map<String, String> behind = new HashMap<>();
    for (int i = 0; i < select.items().size(); i++) {
      String column = select.items().get(i).column();
      if (column != null) {
        behind.put(relation.columns().get(i).name(), column);
      }
    }
    Map<String, String> mapped = new LinkedHashMap<>(columns);
    mapped.values().retainAll(behind.keySet());
    mapped.replaceAll((name, viewColumn) -> Objects.requireNonNull(behind.get(viewColumn)));
    boolean filters = !select.where().span().isEmpty() || !select.tail().isEmpty();
    return new ColumnMapping(inner.get(0), mapped, select.only(), true, narrowed || filters);
  }

  /** What the statement can call the key's columns; null if it cannot see them all. */
  @Nullable List<String> namesOf(KeyDefinition key) {
    Map<String, String> nameOf = new HashMap<>();
    columns.forEach((name, column) -> nameOf.putIfAbsent(column, name));
    return nameOf.keySet().containsAll(key.columnNames())
        ? key.columnNames().stream().map(nameOf::get).toList()
        : null;
  }

  /** The relation's columns behind these names; null if the names, or one of them, are unknown. */
  @Nullable Set<String> behind(@Nullable Collection<String> names) {
    return names == null || !columns.keySet().containsAll(names)
        ? null
        : names.stream().map(columns::get).collect(Collectors.toSet());
  }
}
