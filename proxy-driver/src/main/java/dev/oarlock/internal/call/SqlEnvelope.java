package dev.oarlock.internal.call;

import java.sql.PreparedStatement;
import java.sql.SQLException;

/**
 * The SQL that goes ahead of a statement and after it, in the same round trip.
 *
 * @param prologue statements, each with its semicolon; empty if there are none
 * @param epilogue a query whose answer is an integer, and the end of any block that was begun
 *     before
 */
public record SqlEnvelope(Part prologue, int statementsInPrologue, Part epilogue) {

  /** SQL with values of its own. */
  public interface Part {
    /** The text, with a {@code ?} for each value that {@link #bind} sets. */
    String prepared();

    /** Sets the values from this index on, and returns the next. */
    int bind(PreparedStatement statement, int first) throws SQLException;

    /** The text with its values in it. */
    String literal();
  }
}
