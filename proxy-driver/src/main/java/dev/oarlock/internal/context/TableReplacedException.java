package dev.oarlock.internal.context;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;

/** A migration that a lock waited for has put another table in the place of the one it was for. */
public final class TableReplacedException extends SQLException {
  private static final long serialVersionUID = 1L;

  public TableReplacedException(Relation table) {
    super(
        Printable.format(
            "Oarlock: %s was dropped or replaced while this waited for a lock on it",
            table.lockName()),
        "40001");
  }
}
