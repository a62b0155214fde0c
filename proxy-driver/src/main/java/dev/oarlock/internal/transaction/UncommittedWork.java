package dev.oarlock.internal.transaction;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.RowAccess.Trait;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the open transaction's statements have left: their {@link TransactionLocks} and {@link
 * WriteSet}. Most transactions end before anybody asks about either, so writes by key are at first
 * only kept as pending, and keep the very grants that they ran under.
 */
public final class UncommittedWork {
  private record PendingWrite(RowAccess access, List<List<RecordKey>> keys, List<Grant> grants) {}

  private final WriteSet writeSet;

  /** Each write of one record adds a grant to its chain in the index, until they are entered. */
  private static final int MOST_PENDING_WRITES = 32;

  private final TransactionLocks locks;
  private final List<PendingWrite> pendingWrites = new ArrayList<>();
  private int pendingGrants;

  /** False only if the locks and changes are as the last transaction left them. */
  private boolean askedAbout;

  UncommittedWork(LockOwner owner, WriteSet writeSet) {
    this.writeSet = writeSet;
    this.locks = new TransactionLocks(owner);
  }

  public TransactionLocks locks() {
    sortPendingWrites();
    return locks;
  }

  public WriteSet writeSet() {
    sortPendingWrites();
    return writeSet;
  }

  /** See {@link TransactionLocks#hasUnlistedNewRecords}. Pending writes list all of theirs. */
  public boolean hasUnlistedNewRecords(Relation table) {
    return askedAbout && locks.hasUnlistedNewRecords(table);
  }

  /**
   * Keeps what a statement has changed or locked: by key if its count shows that it has them all,
   * and otherwise as unlisted.
   *
   * @param cover any of the statement's locks for the access
   * @param keys null unless it has locked its records by key
   */
  public void keepRows(RowAccess access, Grant cover, @Nullable List<RecordKey> keys, long rows) {
    sortPendingWrites();
    if (keys != null && hasAll(access, keys, rows)) {
      keepByKey(access, cover, keys);
      return;
    }
    long count = counted(access, rows);
    Claim.Scope scope =
        access.newKeys() ? Claim.Scope.UNLISTED_NEW_RECORDS : Claim.Scope.UNLISTED_RECORDS;
    scope =
        access.has(Trait.DEFERRED)
            ? Claim.Scope.ANY_RECORD
            : count == 0 ? Claim.Scope.TABLE : scope;
    locks.keep(
        access.table(), cover, Claim.onRecords(Claim.Kind.MIRRORED, scope, access.mode()), false);
    if (count != 0 && !access.onlyLocks()) {
      writeSet.add(access, null);
    }
  }

  /** Whether a statement with this row count holds just these records in the server. */
  public static boolean hasAll(RowAccess access, List<RecordKey> keys, long rows) {
    long count = counted(access, rows);
    if (keys.isEmpty()) {
      return false;
    }
    if ((keys.size() == 1 && (count > 0 || count == SqlCall.SOME)) || access.has(Trait.DEFERRED)) {
      return true;
    }
    boolean oneRowEach = Objects.requireNonNull(access.key()).isUnique() && !access.onlyLocks();
    return count != 0 && (access.has(Trait.PLAIN_INSERT) || (oneRowEach && count == keys.size()));
  }

  private static long counted(RowAccess access, long rows) {
    return access.has(Trait.COUNTED) && !access.has(Trait.DEFERRED) ? rows : SqlCall.UNKNOWN;
  }

  /** Takes over the grants on the records of statements that each {@link #hasAll} of theirs. */
  public void addPending(RowAccess access, List<List<RecordKey>> keys, List<Grant> grants) {
    pendingWrites.add(new PendingWrite(access, keys, grants));
    pendingGrants += grants.size();
    // Once a table's keys are being forgotten, more of them would only be shown for a while.
    if (pendingWrites.size() >= MOST_PENDING_WRITES
        || pendingGrants >= KeySource.MOST_KEYS
        || (askedAbout && locks.forgetsKeys())) {
      sortPendingWrites();
    }
  }

  private void sortPendingWrites() {
    askedAbout = true;
    if (pendingWrites.isEmpty()) {
      return;
    }
    for (PendingWrite write : pendingWrites) {
      write.keys.forEach(keys -> keepByKey(write.access, write.grants.get(0), keys));
    }
    dropPendingWrites();
  }

  private void keepByKey(RowAccess access, Grant cover, List<RecordKey> keys) {
    for (RecordKey key : keys) {
      Claim claim = Claim.onRecord(Claim.Kind.MIRRORED, key, access.mode());
      locks.keep(access.table(), cover, claim, access.newKeys());
    }
    if (!access.onlyLocks()) {
      writeSet.add(access, keys);
    }
  }

  private void dropPendingWrites() {
    for (int i = pendingWrites.size() - 1; i >= 0; i--) {
      Grant.releaseAll(pendingWrites.get(i).grants);
    }
    pendingWrites.clear();
    pendingGrants = 0;
  }

  /** Call once the server has ended the transaction. */
  void end() {
    dropPendingWrites();
    if (askedAbout) {
      askedAbout = false;
      locks.releaseAll();
      writeSet.clear();
    }
  }
}
