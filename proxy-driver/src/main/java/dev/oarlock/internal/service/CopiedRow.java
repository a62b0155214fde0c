package dev.oarlock.internal.service;

import dev.oarlock.TableRow;
import dev.oarlock.internal.catalog.Relation;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Types;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A row for the typed API. None of its values leads back to the driver's own connection. */
record CopiedRow(String tableName, Map<String, @Nullable Object> values) implements TableRow {

  /** Copies the first row, and closes the result. */
  static Optional<TableRow> of(Relation table, ResultSet result) throws SQLException {
    try (result) {
      if (!result.next()) {
        return Optional.empty();
      }
      ResultSetMetaData columns = result.getMetaData();
      Map<String, @Nullable Object> values = new LinkedHashMap<>();
      for (int i = 1; i <= columns.getColumnCount(); i++) {
        values.put(columns.getColumnLabel(i), valueOf(result, i, columns.getColumnType(i)));
      }
      return Optional.of(new CopiedRow(table.lockName(), Collections.unmodifiableMap(values)));
    }
  }

  private static @Nullable Object valueOf(ResultSet row, int column, int type) throws SQLException {
    return switch (type) {
      case Types.ARRAY -> row.getString(column) == null ? null : row.getArray(column).getArray();
      case Types.SQLXML, Types.REF_CURSOR -> row.getString(column);
      default -> row.getObject(column);
    };
  }
}
