package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** A migration that a lock waited for has put another table in the place of the one it was for. */
final class TableReplacedException extends SQLException {
  private static final long serialVersionUID = 1L;

  TableReplacedException(Relation table) {
    super(
        Printable.format(
            "Oarlock: %s was dropped or replaced while this waited for a lock on it",
            table.lockName()),
        "40001");
  }

  /** Runs a lock statement, and again if its name has come to mean another table. */
  static <T extends @Nullable Object> T retrying(Gate.Work<T> statement) throws SQLException {
    try {
      return statement.run();
    } catch (TableReplacedException replaced) {
      return statement.run();
    }
  }
}
