package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.LostUpdates;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.sql.shape.Selection;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a query takes from one table.
 *
 * @param name the table as a site names it
 * @param columns those that it selects, tests or sorts by
 * @param tested those in its WHERE clause
 * @param source its FROM and WHERE, if the keys of its rows can be asked for that way
 * @param keyPositions where its result has each column of the key; empty unless it has all
 */
public record ReadTarget(
    Relation table,
    String name,
    @Nullable KeyDefinition key,
    LostUpdates mode,
    Set<String> columns,
    Set<String> tested,
    Set<String> maxima,
    Selection.Result result,
    RowsPattern rows,
    @Nullable Fragment source,
    List<Integer> keyPositions) {

  public boolean isAggregate() {
    return result == Selection.Result.COUNT || result == Selection.Result.SUMMARY;
  }
}
