package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.TableDependencies;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.plan.Operands;
import dev.oarlock.internal.plan.Parameters;
import dev.oarlock.internal.sql.shape.Assignment;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.updatelock.Write;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One thing that a statement does to rows of one table.
 *
 * @param rows a pattern for each row of an INSERT, or else just one
 * @param assignments the columns that it updates, or gives values in an insert
 * @param tested the columns that its WHERE clause ties to a value, and those values where known
 * @param where that clause, if its rows can be asked for that way
 * @param isCounted whether the statement's row count is the number of these rows
 * @param mayDepend false if it is no write of the application's own, or is safe as it stands
 * @param isImpatient whether it says NOWAIT or SKIP LOCKED
 */
public record WriteTarget(
    Relation table,
    @Nullable KeyDefinition key,
    Write.Kind kind,
    List<RowsPattern> rows,
    Map<String, Assignment> assignments,
    Map<String, Operand> tested,
    @Nullable Fragment where,
    boolean isCounted,
    boolean mayDepend,
    boolean isImpatient) {

  /** Of these columns, those whose values come from a source. The key only names the record. */
  public Set<String> assignedAmong(Set<String> columns, Assignment.Source source) {
    Set<String> found = new HashSet<>(4);
    assignments.forEach(
        (column, assignment) -> {
          if (assignment.source() == source
              && columns.contains(column)
              && (kind == Write.Kind.INSERT || !isKey(column))) {
            found.add(column);
          }
        });
    return found;
  }

  private boolean isKey(String column) {
    return key != null && key.columnNames().contains(column);
  }

  /**
   * Whether it tests a version or the old value, so that it changes no row that it has not seen.
   */
  public boolean isOptimistic(ReadTarget read, Tokens tokens, Parameters parameters) {
    boolean testsAll = !assignments.isEmpty();
    for (Map.Entry<String, Assignment> entry : assignments.entrySet()) {
      Operand old = isKey(entry.getKey()) ? null : tested.get(entry.getKey());
      if (old != null && !isSame(old, entry.getValue().value(), tokens, parameters)) {
        return true;
      }
      testsAll &= tested.containsKey(entry.getKey());
    }
    // A trigger may keep the version. That comes from the read's result, and a tenant's id does
    // not.
    // Without its key, the other columns just pick the rows.
    boolean testsMore =
        key != null
            && tested.keySet().containsAll(key.columnNames())
            && tested.keySet().stream()
                .anyMatch(
                    column ->
                        !isKey(column)
                            && read.columns().contains(column)
                            && !read.tested().contains(column));
    return kind != Write.Kind.INSERT
        && (testsAll
            || tested.containsKey("xmin")
            || (testsMore && (kind == Write.Kind.DELETE || hasRowTrigger())));
  }

  public boolean hasRowTrigger() {
    return table.dependencies().triggers().stream()
        .anyMatch(
            trigger ->
                trigger.beforeEachRow()
                    && trigger.events().contains(TableDependencies.Event.UPDATE));
  }

  private static boolean isSame(Operand one, Operand other, Tokens tokens, Parameters parameters) {
    Object value = Operands.value(one, tokens, parameters);
    return value != null && value.equals(Operands.value(other, tokens, parameters));
  }
}
