package dev.oarlock.internal.store.advisory.format;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The try-locks that show that nobody is in the way of some claims. They may fail when nobody is.
 */
public final class TryLocks {
  /** Of each list, one must be free. */
  private final Set<List<AdvisoryLock>> alternatives = new LinkedHashSet<>();

  /** Whether probes can clear the claim at all. Those that they cannot are rare. */
  public static boolean canClear(long table, Claim claim) {
    return table != LockTag.EVERY_TABLE
        && claim.mode() != TableMode.EXCLUSIVE
        && (claim.isApplicationLock() || !claim.mode().isStrong());
  }

  /**
   * Adds what {@link #canClear clears} a claim whose record, if any, is an {@link EncodedRecordId}.
   */
  public void add(long table, Claim claim) {
    if (claim.mode() == TableMode.ACCESS) {
      add(SummaryTag.NO_READERS, table);
      return;
    }
    add(SummaryTag.WHOLE_TABLE, table);
    if (claim.scope() == Claim.Scope.ANY_RECORD) {
      add(SummaryTag.NO_READERS, table);
    }
    // Records with a chosen key may be held under another, so their keys prove nothing.
    boolean notByKey =
        claim.mode().isStrong()
            || claim.scope().isUnknownRecords()
            || (claim.record() instanceof EncodedRecordId record && record.keySpace() != 0);
    if (notByKey) {
      add(SummaryTag.APPLICATION_LOCKS, table);
    }
    if (claim.kind() == Claim.Kind.STRICT || (claim.isApplicationLock() && notByKey)) {
      addWriters(table);
    } else if (claim.isApplicationLock()) {
      add(SummaryTag.COARSE, table);
      add(SummaryTag.COARSE, LockTag.EVERY_TABLE);
    }
    if (claim.record() instanceof EncodedRecordId record) {
      add(AdvisoryLock.exclusive(RecordLockKeys.WANTED.key(table, record.code())));
      add(
          claim.isApplicationLock()
              ? AdvisoryLock.exclusive(RecordLockKeys.MIRRORED.key(table, record.code()))
              : RecordLockKeys.against(table, record.code(), claim.recordMode()));
    }
  }

  /** Adds what shows that the server will not make a mirrored claim wait for another's rows. */
  public void addRivals(long table, Claim claim) {
    if (claim.record() instanceof EncodedRecordId record) {
      add(AdvisoryLock.exclusive(RecordLockKeys.MIRRORED.key(table, record.code())));
      add(SummaryTag.COARSE, table);
    } else if (claim.scope().isUnknownRecords() && claim.scope() != Claim.Scope.NEW_RECORDS) {
      add(SummaryTag.WRITERS, table);
    }
  }

  public void addWriters(long table) {
    add(SummaryTag.WRITERS, table);
    add(SummaryTag.COARSE, LockTag.EVERY_TABLE);
  }

  public void add(SummaryTag summary, long table) {
    alternatives.add(
        summary.asLocks(table).stream().map(lock -> AdvisoryLock.exclusive(lock.key())).toList());
  }

  private void add(AdvisoryLock lock) {
    alternatives.add(List.of(lock));
  }

  public Set<List<AdvisoryLock>> alternatives() {
    return alternatives;
  }

  public LockCallBuilder appendTo(LockCallBuilder calls) {
    alternatives.forEach(calls::probe);
    return calls;
  }
}
