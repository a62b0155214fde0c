package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.cursor.Cursor;
import dev.oarlock.internal.error.Fault;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGResultSetMetaData;

/** A result set. Without a {@link Cursor}, which most have not, it only forwards. */
public final class OarlockResultSet extends ForwardingResultSet {
  /** Stands for a new value that tells nothing about a key. */
  private static final Object OPAQUE = new Object();

  @FunctionalInterface
  private interface Move {
    boolean toRow() throws SQLException;
  }

  private final OarlockConnection connection;
  private final @Nullable OarlockStatement statement;
  private final ResultSet driver;
  private final @Nullable Cursor cursor;
  private final Map<String, Object> edits;

  /**
   * Where the current row is read: the driver's result, or a fresher one. Null if its load failed.
   */
  private @Nullable ResultSet row;

  private @Nullable VisibleColumns visible;
  private boolean onInsertRow;

  OarlockResultSet(
      OarlockConnection connection,
      @Nullable OarlockStatement statement,
      ResultSet driver,
      @Nullable Cursor cursor) {
    this.connection = connection;
    this.statement = statement;
    this.driver = driver;
    this.cursor = cursor;
    this.row = driver;
    this.edits = cursor == null ? Collections.emptyMap() : new LinkedHashMap<>(0);
  }

  @Override
  ResultSet delegate() {
    return driver;
  }

  @Override
  <V> V adopt(V value) throws SQLException {
    return connection.adopt(value);
  }

  @Override
  ResultSet reading(int column) throws SQLException {
    if (cursor == null) {
      return driver;
    }
    if (cursor.hiddenColumns() > 0) {
      visible().require(column);
    }
    return row();
  }

  @Override
  ResultSet reading(String column) throws SQLException {
    return cursor == null ? driver : reading(findColumn(column));
  }

  private ResultSet row() throws SQLException {
    if (row == null) {
      throw new SQLException(
          "Oarlock: the cursor is on no row, because its last move failed",
          Fault.NO_USABLE_ROW.sqlState());
    }
    return row;
  }

  @Override
  public boolean wasNull() throws SQLException {
    return row().wasNull();
  }

  @Override
  public int findColumn(String label) throws SQLException {
    int column = driver.findColumn(label);
    if (cursor != null && cursor.hiddenColumns() > 0 && column > visible().getColumnCount()) {
      throw new SQLException(
          "The column name %s was not found in this ResultSet.".formatted(label), "42703");
    }
    return column;
  }

  @Override
  public ResultSetMetaData getMetaData() throws SQLException {
    ResultSetMetaData all = driver.getMetaData();
    return cursor == null || cursor.hiddenColumns() == 0 ? all : visible();
  }

  private VisibleColumns visible() throws SQLException {
    if (visible == null) {
      visible =
          new VisibleColumns(driver.getMetaData(), Objects.requireNonNull(cursor).hiddenColumns());
    }
    return visible;
  }

  @Override
  public boolean next() throws SQLException {
    try {
      if (cursor == null) {
        return driver.next();
      }
      boolean onRow = move(driver::next, driver::next);
      if (!onRow) {
        cursor.exhausted();
      }
      return onRow;
    } catch (SQLException e) {
      // A fetch that fails takes the transaction with it.
      connection.session.noteError();
      throw e;
    }
  }

  @Override
  public boolean previous() throws SQLException {
    return move(driver::previous, driver::previous);
  }

  @Override
  public boolean first() throws SQLException {
    return move(driver::first, driver::next);
  }

  @Override
  public boolean last() throws SQLException {
    return move(driver::last, driver::previous);
  }

  @Override
  public boolean absolute(int position) throws SQLException {
    return move(() -> driver.absolute(position), position < 0 ? driver::previous : driver::next);
  }

  @Override
  public boolean relative(int rows) throws SQLException {
    return move(() -> driver.relative(rows), rows < 0 ? driver::previous : driver::next);
  }

  @Override
  public void beforeFirst() throws SQLException {
    leaveRow();
    driver.beforeFirst();
  }

  @Override
  public void afterLast() throws SQLException {
    leaveRow();
    driver.afterLast();
  }

  /** Makes a move, and goes on past rows that are gone by the time they are locked. */
  private boolean move(Move first, Move onward) throws SQLException {
    leaveRow();
    boolean onRow = first.toRow();
    onInsertRow = false;
    if (cursor != null && onRow) {
      cursor.movedTo(driver);
    }
    if (cursor == null || !cursor.loadsRows()) {
      return onRow;
    }
    for (row = null; onRow; onRow = onward.toRow()) {
      row = cursor.load(driver, operation());
      if (row != null) {
        return true;
      }
    }
    row = driver;
    return false;
  }

  private void leaveRow() throws SQLException {
    if (cursor == null) {
      return;
    }
    if (row != null && !row.equals(driver)) {
      row.close();
    }
    row = driver;
    // The driver would carry the edits over to the next row, which is not the one that was locked.
    if (cursor.endEdit() && !driver.isClosed() && !onInsertRow) {
      driver.cancelRowUpdates();
      edits.clear();
    }
  }

  @Override
  ResultSet editing(int column, @Nullable Object value) throws SQLException {
    if (cursor != null && cursor.isEditable() && driverHas(column)) {
      reading(column);
      if (isOnRow()) {
        cursor.beginEdit(driver, operation());
      }
      String name =
          driver.getMetaData().unwrap(PGResultSetMetaData.class).getBaseColumnName(column);
      edits.put(name, Objects.requireNonNullElse(Values.plain(Values.copy(value)), OPAQUE));
    }
    return driver;
  }

  @Override
  ResultSet editing(String column, @Nullable Object value) throws SQLException {
    return cursor != null && cursor.isEditable() && driverHas(column)
        ? editing(findColumn(column), value)
        : driver;
  }

  /** If not, the driver refuses the edit in its own way. */
  private boolean driverHas(int column) throws SQLException {
    return !driver.isClosed() && column >= 1 && column <= driver.getMetaData().getColumnCount();
  }

  private boolean driverHas(String label) {
    try {
      return label != null && driver.findColumn(label) > 0;
    } catch (SQLException closedOrNotFound) {
      return false;
    }
  }

  /** Generated keys have no cursor, nor has a result that a failed call left behind. */
  private void requireCursorIfUpdatable() throws SQLException {
    if (cursor == null && driver.getConcurrency() == CONCUR_UPDATABLE) {
      // The driver's own objection comes first, if it has one.
      driver.moveToCurrentRow();
      throw new SQLException(
          "Oarlock: this result cannot be edited, because it did not come from a query that succeeded",
          Fault.NO_USABLE_ROW.sqlState());
    }
  }

  private boolean isOnRow() throws SQLException {
    return !onInsertRow && driver.getRow() > 0;
  }

  @Override
  public void updateRow() throws SQLException {
    requireCursorIfUpdatable();
    if (cursor == null || edits.isEmpty() || !isOnRow()) {
      driver.updateRow();
      return;
    }
    cursor.update(driver, edits, driver::updateRow, operation());
    edits.clear();
  }

  @Override
  public void deleteRow() throws SQLException {
    requireCursorIfUpdatable();
    if (cursor == null || !cursor.isEditable() || !isOnRow()) {
      driver.deleteRow();
      return;
    }
    row();
    cursor.delete(driver, driver::deleteRow, operation());
  }

  @Override
  public void insertRow() throws SQLException {
    requireCursorIfUpdatable();
    if (cursor == null || edits.isEmpty() || !onInsertRow) {
      driver.insertRow();
      return;
    }
    cursor.insert(edits, driver::insertRow, operation());
    edits.clear();
  }

  @Override
  public void cancelRowUpdates() throws SQLException {
    driver.cancelRowUpdates();
    edits.clear();
    if (cursor != null) {
      cursor.endEdit();
    }
  }

  @Override
  public void moveToInsertRow() throws SQLException {
    leaveRow();
    driver.moveToInsertRow();
    onInsertRow = true;
    edits.clear();
  }

  @Override
  public void moveToCurrentRow() throws SQLException {
    driver.moveToCurrentRow();
    onInsertRow = false;
  }

  private Operation operation() throws SQLException {
    return Objects.requireNonNull(statement).begin(Objects.requireNonNull(cursor).query());
  }

  /** Lets go of what Oarlock holds for it. */
  void release() throws SQLException {
    if (cursor != null) {
      leaveRow();
      cursor.exhausted();
    }
  }

  @Override
  public void close() throws SQLException {
    try (driver) {
      release();
    }
    if (statement != null) {
      statement.resultSetClosed();
    }
  }

  @Override
  public @Nullable Statement getStatement() throws SQLException {
    driver.getStatement();
    return statement;
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return Wrappers.unwrap(this, driver, type);
  }
}
