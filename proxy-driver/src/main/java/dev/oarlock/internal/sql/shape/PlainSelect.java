package dev.oarlock.internal.sql.shape;

import dev.oarlock.internal.sql.text.Span;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A SELECT from one relation, with no join, WITH, DISTINCT, grouping, window, set operation or
 * INTO. Only the catalogue can tell whether one of its calls is an aggregate.
 *
 * @param qualifier the tokens of the relation's alias, or else of its name
 * @param items the select list
 * @param listEnd the position after the select list
 * @param listCalls the calls in the select list and ORDER BY, outside subqueries
 * @param tail ORDER BY, LIMIT, OFFSET and FETCH, with any locking clause that stands between them
 */
public record PlainSelect(
    Name table,
    boolean only,
    Span qualifier,
    List<Item> items,
    int listEnd,
    List<Name> listCalls,
    Condition where,
    Filter filter,
    Span tail) {

  /**
   * One item of the select list.
   *
   * @param column the column if the item is no more than a reference to one, or {@code *}
   * @param alias its AS name
   */
  public record Item(@Nullable String column, @Nullable String alias) {}
}
