package dev.oarlock.compat.harness;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * What a statement gave back.
 *
 * @param rows each row's values as text, by column label; null if there was no result set
 * @param count the update count, or -1
 */
record Outcome(List<Map<String, String>> rows, long count, List<SQLWarning> warnings) {
  static final Outcome NONE = new Outcome(null, -1, List.of());

  /** Runs SQL, as a prepared statement if it has parameters. */
  static Outcome of(Connection connection, String sql, Object... parameters) throws SQLException {
    if (parameters.length == 0) {
      try (Statement statement = connection.createStatement()) {
        return read(statement, statement.execute(sql));
      }
    }
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      bind(statement, parameters);
      return read(statement, statement.execute());
    }
  }

  static void bind(PreparedStatement statement, Object... parameters) throws SQLException {
    for (int i = 0; i < parameters.length; i++) {
      if (parameters[i] instanceof Setter setter) {
        setter.set(statement, i + 1);
      } else {
        statement.setObject(i + 1, parameters[i]);
      }
    }
  }

  private static Outcome read(Statement statement, boolean hasRows) throws SQLException {
    List<Map<String, String>> rows = hasRows ? rowsOf(statement.getResultSet()) : null;
    List<SQLWarning> warnings = new ArrayList<>();
    for (SQLWarning next = statement.getWarnings(); next != null; next = next.getNextWarning()) {
      warnings.add(next);
    }
    return new Outcome(rows, statement.getUpdateCount(), warnings);
  }

  private static List<Map<String, String>> rowsOf(ResultSet results) throws SQLException {
    ResultSetMetaData columns = results.getMetaData();
    List<Map<String, String>> rows = new ArrayList<>();
    while (results.next()) {
      Map<String, String> row = new LinkedHashMap<>();
      for (int i = 1; i <= columns.getColumnCount(); i++) {
        String label = columns.getColumnLabel(i);
        row.put(row.containsKey(label) ? label + i : label, String.valueOf(results.getString(i)));
      }
      rows.add(row);
    }
    return rows;
  }
}
