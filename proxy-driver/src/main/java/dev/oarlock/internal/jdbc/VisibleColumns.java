package dev.oarlock.internal.jdbc;

import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import org.postgresql.jdbc.PgResultSetMetaData;

/** The metadata of a result set, less the columns at its end that Oarlock has added. */
public final class VisibleColumns extends ForwardingResultSetMetaData {
  private final PgResultSetMetaData driver;
  private final int count;

  VisibleColumns(ResultSetMetaData driver, int hidden) throws SQLException {
    this.driver = (PgResultSetMetaData) driver;
    this.count = driver.getColumnCount() - hidden;
  }

  @Override
  PgResultSetMetaData delegate() {
    return driver;
  }

  @Override
  PgResultSetMetaData about(int column) throws SQLException {
    require(column);
    return driver;
  }

  /** Fails in the driver's words. */
  void require(int column) throws SQLException {
    if (column < 1 || column > count) {
      throw new SQLException(
          "The column index is out of range: %s, number of columns: %s.".formatted(column, count),
          "22023");
    }
  }

  @Override
  public int getColumnCount() {
    return count;
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return Wrappers.unwrap(this, driver, type);
  }
}
