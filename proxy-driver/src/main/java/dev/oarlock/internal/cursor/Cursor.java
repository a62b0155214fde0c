package dev.oarlock.internal.cursor;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.exec.CallSerializer;
import dev.oarlock.internal.exec.ResultHandler;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The session's side of a result set that needs one. Each method that takes a result set takes the
 * driver's own, on its current row. Thread-safe, as far as a result set is.
 */
public final class Cursor {
  private final CallSerializer serializer;
  private final String query;
  private final int hiddenColumns;
  private final @Nullable RowLoader loader;
  private final @Nullable RowEditor editor;
  private @Nullable Runnable endOfFetching;
  private final List<ResultHandler.RowListener> listeners = new ArrayList<>(0);

  Cursor(
      CallSerializer serializer,
      String query,
      int hiddenColumns,
      @Nullable RowLoader loader,
      @Nullable RowEditor editor,
      @Nullable Runnable endOfFetching) {
    this.serializer = serializer;
    this.query = query;
    this.hiddenColumns = hiddenColumns;
    this.loader = loader;
    this.editor = editor;
    this.endOfFetching = endOfFetching;
  }

  /** The text of its query. */
  public String query() {
    return query;
  }

  /** How many columns at the end are Oarlock's. */
  public int hiddenColumns() {
    return hiddenColumns;
  }

  public boolean loadsRows() {
    return loader != null;
  }

  public boolean isEditable() {
    return editor != null;
  }

  void follow(ResultHandler.RowListener follower) {
    listeners.add(follower);
  }

  /** Call when it has come to a row. */
  public void movedTo(ResultSet row) throws SQLException {
    for (ResultHandler.RowListener listener : listeners) {
      listener.movedTo(row);
    }
  }

  /** Loads the row. Returns where to read it, or null if the cursor must pass over it. */
  public @Nullable ResultSet load(ResultSet row, Operation operation) throws SQLException {
    return serializer
        .run(
            operation,
            () -> Optional.ofNullable(Objects.requireNonNull(loader).load(row, operation)))
        .orElse(null);
  }

  /** Call before a column of the row is given a new value. */
  public void beginEdit(ResultSet row, Operation operation) throws SQLException {
    serializer.runUnlessClosed(operation, () -> editor().beginEdit(row, operation));
  }

  /**
   * Call when the row's edits are cancelled or the cursor leaves it. Returns whether it had a lock.
   */
  public boolean endEdit() throws SQLException {
    if (editor == null || !editor.isEditing()) {
      return false;
    }
    serializer.runUnlessClosed(new Operation(query, 0), editor::endEdit);
    return true;
  }

  /** Runs the driver's {@code updateRow} for these columns. */
  public void update(
      ResultSet row, Map<String, Object> changes, SqlAction driver, Operation operation)
      throws SQLException {
    serializer.run(operation, () -> editor().update(row, changes, driver, operation));
  }

  /** Runs the driver's {@code deleteRow}. */
  public void delete(ResultSet row, SqlAction driver, Operation operation) throws SQLException {
    serializer.run(operation, () -> editor().delete(row, driver, operation));
  }

  /** Runs the driver's {@code insertRow} for these columns and values. */
  public void insert(Map<String, Object> values, SqlAction driver, Operation operation)
      throws SQLException {
    serializer.run(operation, () -> editor().insert(values, driver, operation));
  }

  /** Call when the server will compute no more rows: they have run out, failed, or been closed. */
  public void exhausted() throws SQLException {
    Runnable held = endOfFetching;
    endOfFetching = null;
    if (held != null) {
      serializer.runUnlessClosed(new Operation(query, 0), held::run);
    }
  }

  private RowEditor editor() {
    return Objects.requireNonNull(editor);
  }
}
