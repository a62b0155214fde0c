package dev.oarlock.internal.advisory;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A claim on its way to being granted.
 *
 * @param table null for every table
 * @param asked the claim as the session made it
 * @param claim the same with its record, if any, {@link Coded}
 * @param onlyLocks whether it is a statement's that changes no row of the table
 */
record Want(@Nullable Relation table, Claim asked, Claim claim, boolean onlyLocks) {
  Want(@Nullable Relation table, Claim asked) {
    this(table, asked, Coded.of(asked), false);
  }

  Want(Use use) {
    this(use.table(), use.claim(), Coded.of(use.claim()), use.onlyLocks());
  }

  long tableId() {
    return table == null ? Mark.EVERY_TABLE : table.lockId();
  }

  @Nullable Coded record() {
    return (Coded) claim.record();
  }

  RecordKey key() {
    return (RecordKey) Objects.requireNonNull(asked.record());
  }

  boolean is(@Nullable Relation otherTable, Claim other) {
    return asked.equals(other)
        && tableId() == (otherTable == null ? Mark.EVERY_TABLE : otherTable.lockId());
  }
}
