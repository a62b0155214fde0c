package dev.oarlock;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A copy of a row, which needs no closing. Only Oarlock implements this interface, and it may gain
 * methods.
 */
public interface TableRow {
  /** The table, as {@code schema.table}. */
  String tableName();

  /**
   * The values by column name, in the table's order. They are those of {@code ResultSet.getObject},
   * except that an array is a Java array and XML is a string.
   */
  Map<String, @Nullable Object> values();
}
