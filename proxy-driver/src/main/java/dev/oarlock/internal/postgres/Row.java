package dev.oarlock.internal.postgres;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A row of one of Oarlock's own queries, as text. Columns count from 0. */
public final class Row {
  private final @Nullable String[] values;

  public Row(ResultSet result) throws SQLException {
    values = new String[result.getMetaData().getColumnCount()];
    for (int i = 0; i < values.length; i++) {
      values[i] = result.getString(i + 1);
    }
  }

  public @Nullable String nullable(int column) {
    return values[column];
  }

  public String text(int column) {
    return Objects.requireNonNull(values[column]);
  }

  public long number(int column) {
    return Long.parseLong(text(column));
  }

  public int integer(int column) {
    return Integer.parseInt(text(column));
  }

  /** Whether the column is true, as a boolean or cast to text. */
  public boolean flag(int column) {
    return "t".equals(values[column]) || "true".equals(values[column]);
  }
}
