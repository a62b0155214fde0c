package dev.oarlock.internal.store.advisory.format;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.store.StatementLock;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A claim on its way to being granted.
 *
 * @param table null for every table
 * @param asked the claim as the session made it
 * @param claim the same with its record, if any, as an {@link EncodedRecordId}
 * @param onlyLocks whether it is a statement's that changes no row of the table
 */
public record PendingClaim(@Nullable Relation table, Claim asked, Claim claim, boolean onlyLocks) {
  public PendingClaim(@Nullable Relation table, Claim asked) {
    this(table, asked, EncodedRecordId.of(asked), false);
  }

  public PendingClaim(StatementLock wanted) {
    this(wanted.table(), wanted.claim(), EncodedRecordId.of(wanted.claim()), wanted.onlyLocks());
  }

  public long tableId() {
    return table == null ? LockTag.EVERY_TABLE : table.lockId();
  }

  public @Nullable EncodedRecordId record() {
    return (EncodedRecordId) claim.record();
  }

  public RecordKey key() {
    return (RecordKey) Objects.requireNonNull(asked.record());
  }

  public boolean is(@Nullable Relation otherTable, Claim other) {
    return asked.equals(other)
        && tableId() == (otherTable == null ? LockTag.EVERY_TABLE : otherTable.lockId());
  }
}
