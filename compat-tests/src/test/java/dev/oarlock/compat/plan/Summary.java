package dev.oarlock.compat.plan;

import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * The rows of EXPLAIN LOCKS on one line, table by table.
 *
 * <ul>
 *   <li>{@code read t}, {@code share t} and {@code write t} are ACCESS and the two intent modes.
 *   <li>{@code (1; 2)} are the keys. {@code (*)} goes round locked records, and {@code (!)} waits
 *       for all of them.
 *   <li>{@code anything} stands for all tables.
 * </ul>
 */
final class Summary {
  private static final int TABLE = 0;
  private static final int RECORD = 1;
  private static final int MODE = 2;
  private static final int REASON = 3;

  private Summary() {}

  static String of(List<List<String>> rows) {
    for (List<String> row : rows) {
      if (row.get(TABLE).equals("public.never_named")) {
        return verb(row) + " anything";
      }
    }
    return rows.stream()
        .filter(row -> row.get(RECORD) == null)
        .map(row -> verb(row) + " " + row.get(TABLE).replace("public.", "") + records(row, rows))
        .sorted()
        .collect(Collectors.joining(", "));
  }

  private static String verb(List<String> row) {
    return switch (row.get(MODE)) {
      case "ACCESS" -> "read";
      case "INTENT READ" -> "share";
      case "INTENT WRITE" -> "write";
      default -> row.get(MODE);
    };
  }

  private static String records(List<String> table, List<List<String>> rows) {
    if (table.get(REASON).contains("waits for any application record lock")) {
      return "(!)";
    }
    if (table.get(REASON).contains("waits only for the locked records")) {
      return "(*)";
    }
    List<String> keys =
        rows.stream()
            .filter(row -> row.get(TABLE).equals(table.get(TABLE)))
            .map(row -> row.get(RECORD))
            .filter(Objects::nonNull)
            .toList();
    return keys.isEmpty() ? "" : "(" + String.join("; ", keys) + ")";
  }
}
