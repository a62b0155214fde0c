package dev.oarlock.internal.store.advisory.format;

import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/**
 * A key that all owners of some class of claims hold shared. Nobody waits on one. Whoever gets it
 * exclusively, for an instant, knows that no other owner has such a claim.
 *
 * <p>Two such probes at one instant spoil each other. So the summary tags that every statement
 * probes have two stripes: a holder takes both, and a probe needs either.
 */
public enum SummaryTag {
  /**
   * An application lock on the whole table, a migration, or anybody waiting for the whole table.
   */
  WHOLE_TABLE(0, 2),
  /** Any claim in mode EXCLUSIVE. */
  NO_READERS(1, 2),
  /** Any application lock, held or wanted. */
  APPLICATION_LOCKS(2, 2),
  /** A mirrored lock on the whole table, or on records that it does not list. */
  COARSE(3, 1),
  /** A mirrored lock beyond ACCESS. */
  WRITERS(4, 1),
  /** Never probed: the slot is the {@link RecordCode#spaceOf space} of the holder's keys. */
  KEY_SPACE(5, 1),
  /** Never probed: some of the holder's hashed keys may have no row. */
  MISSING_ROWS(6, 1),
  /** Never probed: DDL on the table has just been committed. The slot counts such. */
  MIGRATED(7, 1);

  private final int number;
  private final int stripes;

  SummaryTag(int number, int stripes) {
    this.number = number;
    this.stripes = stripes;
  }

  public List<AdvisoryLock> asLocks(long table) {
    return stripes == 1
        ? List.of(lock(0, 0, table))
        : List.of(lock(0, 0, table), lock(1, 0, table));
  }

  public AdvisoryLock lock(int stripe, int slot, long table) {
    return new LockTag(LockTag.Phase.SUMMARY, number, 0, stripe, slot, table).asLock();
  }

  public boolean is(LockTag tag) {
    return tag.phase() == LockTag.Phase.SUMMARY && tag.subject() == number;
  }

  public static Set<SummaryTag> raisedByHolding(Claim claim) {
    Set<SummaryTag> summaries = raisedByWanting(claim);
    if (!claim.isApplicationLock() && claim.mode() != TableMode.ACCESS) {
      summaries.remove(WHOLE_TABLE);
      summaries.add(WRITERS);
      if (claim.mode().isStrong() || claim.scope().isUnknownRecords()) {
        summaries.add(COARSE);
      }
    }
    return summaries;
  }

  public static Set<SummaryTag> raisedByWanting(Claim claim) {
    Set<SummaryTag> summaries = EnumSet.noneOf(SummaryTag.class);
    if (claim.isApplicationLock()) {
      summaries.add(APPLICATION_LOCKS);
    }
    if (claim.mode().isStrong()) {
      summaries.add(WHOLE_TABLE);
    }
    if (claim.mode() == TableMode.EXCLUSIVE) {
      summaries.add(NO_READERS);
    }
    return summaries;
  }
}
