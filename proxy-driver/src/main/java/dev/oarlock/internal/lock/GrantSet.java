package dev.oarlock.internal.lock;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The grants on one table, indexed for the questions of its queue. Guarded by the table's latch,
 * except for the methods that say they are for its {@link LatchBypass}.
 */
final class GrantSet {
  private final Map<LockOwner, OwnerGrants> byOwner = new ConcurrentHashMap<>();
  private final List<OwnerGrants> holdings = new ArrayList<>();
  private final RecordIndex index = new RecordIndex();
  private @Nullable Object keySpace;
  private boolean mixedKeySpaces;
  private int recordGrants;
  private int strongGrants;
  private int recordSetGrants;

  /** One that has had own grants, and may still; null only if nobody has any. */
  private volatile @Nullable OwnerGrants withOwnGrants;

  /** Thread-safe. */
  @Nullable OwnerGrants holdingOf(LockOwner owner) {
    return byOwner.get(owner);
  }

  OwnerGrants admit(TableLocks table, LockOwner owner) {
    OwnerGrants holding = holdingOf(owner);
    if (holding == null) {
      holding = OwnerGrants.of(table, owner);
      byOwner.put(owner, holding);
      holdings.add(holding);
    }
    return holding;
  }

  /** Forgets an owner that has no grants. */
  void dismiss(LockOwner owner) {
    holdings.remove(byOwner.remove(owner));
  }

  /** In the order in which the owners came. Some may be empty. */
  List<OwnerGrants> holdings() {
    return holdings;
  }

  void add(Grant grant, Claim claim) {
    grant.holding.add(grant);
    if (grant instanceof RecordGrant onRecord) {
      RecordId record = Objects.requireNonNull(claim.record());
      mixedKeySpaces = recordGrants > 0 && isForeign(record);
      keySpace = record.space();
      index.add(onRecord);
      index.fit(++recordGrants);
    } else {
      count(claim, 1);
    }
    if (claim.existsOnlyHere() && !isKnownToHaveOwnGrants()) {
      withOwnGrants = grant.holding;
    }
  }

  void remove(Grant grant) {
    grant.holding.remove(grant);
    if (grant instanceof RecordGrant onRecord) {
      index.remove(onRecord);
      index.fit(--recordGrants);
    } else {
      count(grant.claim(), -1);
    }
  }

  private void count(Claim claim, int change) {
    if (claim.mode().isStrong()) {
      strongGrants += change;
    }
    if (claim.scope().isUnknownRecords()) {
      recordSetGrants += change;
    }
  }

  /** Whether a narrow claim can meet nothing but grants on its own record. */
  boolean areCalm() {
    return strongGrants == 0 && recordSetGrants == 0;
  }

  /** For the fast lane: grants a narrow claim, or returns null. */
  @Nullable Grant tryAdd(OwnerGrants holding, Claim claim) {
    Grant grant = Grant.of(holding, claim);
    if (grant instanceof RecordGrant onRecord
        && ((claim.isApplicationLock() && !mayHaveOwnGrants())
            || isForeign(Objects.requireNonNull(claim.record()))
            || !index.tryAdd(onRecord))) {
      return null;
    }
    holding.add(grant);
    return grant;
  }

  /** For the fast lane. */
  boolean tryRemove(Grant grant) {
    if (grant instanceof RecordGrant onRecord && !index.tryRemove(onRecord)) {
      return false;
    }
    grant.holding.remove(grant);
    return true;
  }

  /** Catches up with the fast lane, which keeps no count that owners would have to share. */
  void recount() {
    recordGrants = 0;
    for (OwnerGrants holding : holdings) {
      recordGrants += holding.records();
    }
    index.fit(recordGrants);
  }

  private boolean isForeign(RecordId record) {
    return mixedKeySpaces || !record.space().equals(keySpace);
  }

  /** Thread-safe. */
  boolean mayHaveOwnGrants() {
    return withOwnGrants != null;
  }

  /** Thread-safe. False says nothing. */
  boolean isKnownToHaveOwnGrants() {
    OwnerGrants known = withOwnGrants;
    return known != null && known.hasOwnGrants();
  }

  /** Makes {@link #mayHaveOwnGrants} exact for now, and returns it. */
  boolean lookForOwnGrants() {
    withOwnGrants = holdings.stream().filter(OwnerGrants::hasOwnGrants).findAny().orElse(null);
    return mayHaveOwnGrants();
  }

  /** Adds at least one grant of each owner that is in the claim's way. */
  void collectBlockers(LockOwner asker, Claim claim, List<LockEntry> blockers) {
    RecordId record = claim.record();
    if (record != null && recordGrants > 0) {
      if (isForeign(record)) {
        for (OwnerGrants holding : holdings) {
          holding.forEachOnRecord(sort -> true, g -> addIfBlocking(g, asker, claim, blockers));
        }
      } else {
        for (RecordGrant grant = index.first(record);
            grant != null;
            grant = RecordIndex.next(grant)) {
          addIfBlocking(grant, asker, claim, blockers);
        }
      }
    }
    if (claim.mode().isStrong()
        || (claim.scope() == Claim.Scope.ANY_RECORD && mayHaveOwnGrants())) {
      for (OwnerGrants holding : holdings) {
        holding.forEachRepresentative(g -> addIfBlocking(g, asker, claim, blockers));
      }
    } else if (strongGrants > 0
        || (recordSetGrants > 0 && (claim.isApplicationLock() || claim.scope().mayRemoveKeys()))) {
      for (OwnerGrants holding : holdings) {
        holding.forEachNotOnRecord(g -> addIfBlocking(g, asker, claim, blockers));
      }
    }
  }

  private static void addIfBlocking(
      Grant grant, LockOwner asker, Claim claim, List<LockEntry> into) {
    if (grant.blocks(asker, claim)) {
      into.add(grant);
    }
  }

  /** Whether others have standard locks for which the server may hold this one up. */
  boolean isContested(LockOwner asker, Claim claim) {
    RecordId record = claim.record();
    List<Grant> rivals = new ArrayList<>();
    if (record == null) {
      holdings.forEach(holding -> holding.forEachRepresentative(rivals::add));
    } else {
      rivals.addAll(around(record));
    }
    return rivals.stream()
        .anyMatch(g -> !g.owner().sharesLocksWith(asker) && claim.mayWaitInServerFor(g.claim()));
  }

  /** Others' grants that may include the claimed record, though only the server can tell. */
  List<Grant> suspects(LockOwner asker, Claim claim) {
    RecordId record = claim.record();
    if (recordSetGrants == 0
        || record == null
        || claim.kind() == Claim.Kind.MIRRORED
        || covers(asker, claim)) {
      return List.of();
    }
    // Then nobody else has the row, but an insert may be waiting in the server to take its key.
    boolean hasItInServer =
        holds(asker, record, held -> held.recordMode().covers(claim.recordMode()));
    List<Grant> suspects = new ArrayList<>();
    for (OwnerGrants holding : holdings) {
      holding.forEachNotOnRecord(
          grant -> {
            if (!grant.owner().sharesLocksWith(asker)
                && claim.meetsOnRecords(grant.claim())
                && (!hasItInServer || grant.claim().scope() == Claim.Scope.NEW_RECORDS)
                && !grant.avoided().contains(record)) {
              suspects.add(grant);
            }
          });
    }
    return suspects;
  }

  /** Adds the records that others hold against a claim on whichever records are not locked. */
  void collectLockedRecords(LockOwner asker, Claim claim, Set<RecordId> locked) {
    if (!mayHaveOwnGrants() && claim.kind() == Claim.Kind.MIRRORED) {
      return;
    }
    holdings.forEach(
        holding -> {
          if (!holding.owner.sharesLocksWith(asker)) {
            holding.forEachOnRecord(
                sort -> claim.settledHere(sort) && claim.meetsOnRecords(sort),
                grant -> locked.add(Objects.requireNonNull(grant.claim().record())));
          }
        });
  }

  /** Whether the owner has a confirmed grant on the record that passes the test. */
  boolean holds(LockOwner owner, RecordId record, Predicate<Claim> test) {
    for (RecordGrant grant = index.first(record); grant != null; grant = RecordIndex.next(grant)) {
      if (grant.owner() == owner && !grant.tentative && test.test(grant.claim())) {
        return true;
      }
    }
    return false;
  }

  /** Whether the asker's lock on the record already keeps out all that the claim would. */
  boolean covers(LockOwner asker, Claim claim) {
    RecordId record = claim.record();
    return record != null
        && holds(
            asker,
            record,
            held ->
                held.recordMode().covers(claim.recordMode())
                    && (held.isApplicationLock() || !claim.isApplicationLock()));
  }

  /** Whether the owner has a grant that passes a test which does not look at the key. */
  boolean holdsAny(LockOwner owner, Predicate<Grant> test) {
    OwnerGrants holding = holdingOf(owner);
    return holding != null && holding.hasAny(test);
  }

  /** The grants on one record, and those that are not on any one record. */
  List<Grant> around(RecordId record) {
    List<Grant> grants = new ArrayList<>();
    for (RecordGrant grant = index.first(record); grant != null; grant = RecordIndex.next(grant)) {
      grants.add(grant);
    }
    holdings.forEach(holding -> holding.forEachNotOnRecord(grants::add));
    return grants;
  }

  List<Grant> of(LockOwner owner) {
    OwnerGrants holding = holdingOf(owner);
    return holding == null ? List.of() : holding.all();
  }

  int recordGrants() {
    return recordGrants;
  }

  RecordIndex index() {
    return index;
  }
}
