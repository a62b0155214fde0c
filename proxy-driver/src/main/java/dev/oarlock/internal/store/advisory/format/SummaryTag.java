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
 * <p>Two such probes at one instant spoil each other. So the flags that every statement probes have
 * two stripes: a holder takes both, and a probe needs either.
 */
public enum SummaryTag {
  /** An own lock on the whole table, a migration, or anybody waiting for the whole table. */
  WHOLE_TABLE(0, 2),
  /** Any claim in mode EXCLUSIVE. */
  NO_READERS(1, 2),
  /** Any own lock, held or wanted. */
  OWN_LOCKS(2, 2),
  /** A standard lock on the whole table, or on records that it does not list. */
  WIDE(3, 1),
  /** A standard lock beyond ACCESS. */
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

  public List<AdvisoryLock> pins(long table) {
    return stripes == 1 ? List.of(pin(0, 0, table)) : List.of(pin(0, 0, table), pin(1, 0, table));
  }

  public AdvisoryLock pin(int stripe, int slot, long table) {
    return new LockTag(LockTag.Phase.FLAG, number, 0, stripe, slot, table).pin();
  }

  public boolean is(LockTag mark) {
    return mark.phase() == LockTag.Phase.FLAG && mark.subject() == number;
  }

  public static Set<SummaryTag> raisedByHolding(Claim claim) {
    Set<SummaryTag> flags = raisedByWanting(claim);
    if (!claim.isApplicationLock() && claim.mode() != TableMode.ACCESS) {
      flags.remove(WHOLE_TABLE);
      flags.add(WRITERS);
      if (claim.mode().isStrong() || claim.scope().isUnknownRecords()) {
        flags.add(WIDE);
      }
    }
    return flags;
  }

  public static Set<SummaryTag> raisedByWanting(Claim claim) {
    Set<SummaryTag> flags = EnumSet.noneOf(SummaryTag.class);
    if (claim.isApplicationLock()) {
      flags.add(OWN_LOCKS);
    }
    if (claim.mode().isStrong()) {
      flags.add(WHOLE_TABLE);
    }
    if (claim.mode() == TableMode.EXCLUSIVE) {
      flags.add(NO_READERS);
    }
    return flags;
  }
}
