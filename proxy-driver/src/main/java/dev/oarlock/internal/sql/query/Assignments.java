package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The columns that a SET list assigns. */
final class Assignments {
  private Assignments() {}

  /** Null if the list is not understood. Assigning an element or a field assigns its column. */
  static @Nullable Set<String> columns(Syntax syntax, Span list) {
    Set<String> columns = new HashSet<>();
    for (Span assignment : syntax.split(list, ",")) {
      Span several = syntax.cursor(assignment).parentheses();
      for (Span target : several == null ? List.of(assignment) : syntax.split(several, ",")) {
        String column = syntax.cursor(target).name();
        if (column == null) {
          return null;
        }
        columns.add(column);
      }
    }
    return columns.isEmpty() ? null : Set.copyOf(columns);
  }
}
