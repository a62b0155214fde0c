package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.RowAccess.Trait;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the open transaction's statements have left: their {@link StandardLocks} and {@link
 * Changes}. Most transactions end before anybody asks about either, so writes by key are at first
 * only jotted down, and keep the very grants that they ran under.
 */
final class UncommittedWork {
  private record Jotting(RowAccess access, List<List<RecordKey>> keys, List<Grant> grants) {}

  /** Each write of one record adds a grant to its chain in the index, until they are entered. */
  private static final int MOST_JOTTINGS = 32;

  private final StandardLocks locks;
  private final Changes changes;
  private final List<Jotting> jottings = new ArrayList<>();
  private int jottedGrants;

  /** False only if the locks and changes are as the last transaction left them. */
  private boolean askedAbout;

  UncommittedWork(Link link) {
    this.locks = new StandardLocks(link.owner);
    this.changes = new Changes(link);
  }

  StandardLocks locks() {
    enterJottings();
    return locks;
  }

  Changes changes() {
    enterJottings();
    return changes;
  }

  /** See {@link StandardLocks#hasUnlistedNewRecords}. Jottings list all of theirs. */
  boolean hasUnlistedNewRecords(Relation table) {
    return askedAbout && locks.hasUnlistedNewRecords(table);
  }

  /**
   * Keeps what a statement has changed or locked: by key if its count shows that it has them all,
   * and otherwise as unlisted.
   *
   * @param cover any of the statement's locks for the access
   * @param keys null unless it has locked its records by key
   */
  void keepRows(RowAccess access, Grant cover, @Nullable List<RecordKey> keys, long rows) {
    enterJottings();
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
        access.table(), cover, Claim.onRecords(Claim.Kind.STANDARD, scope, access.mode()), false);
    if (count != 0 && !access.onlyLocks()) {
      changes.add(access, null);
    }
  }

  /** Whether a statement with this row count holds just these records in the server. */
  static boolean hasAll(RowAccess access, List<RecordKey> keys, long rows) {
    long count = counted(access, rows);
    if (keys.isEmpty()) {
      return false;
    }
    if ((keys.size() == 1 && (count > 0 || count == Job.SOME)) || access.has(Trait.DEFERRED)) {
      return true;
    }
    boolean oneRowEach = Objects.requireNonNull(access.key()).isUnique() && !access.onlyLocks();
    return count != 0 && (access.has(Trait.PLAIN_INSERT) || (oneRowEach && count == keys.size()));
  }

  private static long counted(RowAccess access, long rows) {
    return access.has(Trait.COUNTED) && !access.has(Trait.DEFERRED) ? rows : Job.UNKNOWN;
  }

  /** Takes over the grants on the records of statements that each {@link #hasAll} of theirs. */
  void jot(RowAccess access, List<List<RecordKey>> keys, List<Grant> grants) {
    jottings.add(new Jotting(access, keys, grants));
    jottedGrants += grants.size();
    // Once a table's keys are being forgotten, more of them would only be shown for a while.
    if (jottings.size() >= MOST_JOTTINGS
        || jottedGrants >= KeySource.MOST_KEYS
        || (askedAbout && locks.forgetsKeys())) {
      enterJottings();
    }
  }

  private void enterJottings() {
    askedAbout = true;
    if (jottings.isEmpty()) {
      return;
    }
    for (Jotting jotting : jottings) {
      jotting.keys.forEach(keys -> keepByKey(jotting.access, jotting.grants.get(0), keys));
    }
    dropJottings();
  }

  private void keepByKey(RowAccess access, Grant cover, List<RecordKey> keys) {
    for (RecordKey key : keys) {
      Claim claim = Claim.onRecord(Claim.Kind.STANDARD, key, access.mode());
      locks.keep(access.table(), cover, claim, access.newKeys());
    }
    if (!access.onlyLocks()) {
      changes.add(access, keys);
    }
  }

  private void dropJottings() {
    for (int i = jottings.size() - 1; i >= 0; i--) {
      Grant.releaseAll(jottings.get(i).grants);
    }
    jottings.clear();
    jottedGrants = 0;
  }

  /** Call once the server has ended the transaction. */
  void end() {
    dropJottings();
    if (askedAbout) {
      askedAbout = false;
      locks.releaseAll();
      changes.clear();
    }
  }
}
