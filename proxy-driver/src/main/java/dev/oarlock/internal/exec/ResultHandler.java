package dev.oarlock.internal.exec;

import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.sql.text.Splicer;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Whatever a call's result sets need from its way through the session. It hears nothing of a simple
 * statement that loads no record.
 */
public interface ResultHandler {
  /** For a call whose rows are neither loaded nor edited. */
  ResultHandler NONE = new ResultHandler() {};

  /** Hears of the rows that the application moves to, on whichever thread that is. */
  @FunctionalInterface
  interface RowListener {
    void movedTo(ResultSet row) throws SQLException;
  }

  /** Starts over with this plan. */
  default void planned(List<Step> steps) throws SQLException {}

  /**
   * Locks the one record that a query by key loads, ahead of its other locks. Returns whether it
   * has.
   */
  default boolean lockFirst() throws SQLException {
    return false;
  }

  /** Whether the SQL has to be sent with more columns. */
  default boolean addsColumns() {
    return false;
  }

  /** Adds them to a step's select list, and returns how many. */
  default int addColumns(int step, Splicer splicer) {
    return 0;
  }

  /**
   * The call has run.
   *
   * @param counted whether it can tell its row counts
   * @param hiddenColumns how many each step has gained; null if the SQL was not rewritten
   * @param endOfFetching to be run once the server will compute no more rows; null if it is done
   */
  default void opened(
      boolean counted, @Nullable List<Integer> hiddenColumns, @Nullable Runnable endOfFetching)
      throws SQLException {}

  /** For a single query that has run. Returns false if its rows cannot be followed. */
  default boolean follow(RowListener listener) {
    return false;
  }

  /** Releases a lock that was taken first, unless its record has become current. */
  default void discardUnused() {}
}
