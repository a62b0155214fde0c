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
  private final List<OwnerGrants> allOwnerGrants = new ArrayList<>();
  private final RecordIndex index = new RecordIndex();
  private @Nullable Object keySpace;
  private boolean mixedKeySpaces;
  private int recordGrants;
  private int strongGrants;
  private int recordSetGrants;

  /** One that has had application grants, and may still; null only if nobody has any. */
  private volatile @Nullable OwnerGrants withApplicationGrants;

  /** Thread-safe. */
  @Nullable OwnerGrants grantsHeldBy(LockOwner owner) {
    return byOwner.get(owner);
  }

  OwnerGrants admit(TableLocks table, LockOwner owner) {
    OwnerGrants ownerGrants = grantsHeldBy(owner);
    if (ownerGrants == null) {
      ownerGrants = OwnerGrants.of(table, owner);
      byOwner.put(owner, ownerGrants);
      allOwnerGrants.add(ownerGrants);
    }
    return ownerGrants;
  }

  /** Forgets an owner that has no grants. */
  void dismiss(LockOwner owner) {
    allOwnerGrants.remove(byOwner.remove(owner));
  }

  /** In the order in which the owners came. Some may be empty. */
  List<OwnerGrants> allOwnerGrants() {
    return allOwnerGrants;
  }

  void add(Grant grant, Claim claim) {
    grant.ownerGrants.add(grant);
    if (grant instanceof RecordGrant onRecord) {
      RecordId record = Objects.requireNonNull(claim.record());
      mixedKeySpaces = recordGrants > 0 && isForeign(record);
      keySpace = record.space();
      index.add(onRecord);
      index.fit(++recordGrants);
    } else {
      count(claim, 1);
    }
    if (claim.existsOnlyHere() && !isKnownToHaveApplicationGrants()) {
      withApplicationGrants = grant.ownerGrants;
    }
  }

  void remove(Grant grant) {
    grant.ownerGrants.remove(grant);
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

  /** For the latch bypass: grants a narrow claim, or returns null. */
  @Nullable Grant tryAdd(OwnerGrants ownerGrants, Claim claim) {
    Grant grant = Grant.of(ownerGrants, claim);
    if (grant instanceof RecordGrant onRecord
        && ((claim.isApplicationLock() && !mayHaveApplicationGrants())
            || isForeign(Objects.requireNonNull(claim.record()))
            || !index.tryAdd(onRecord))) {
      return null;
    }
    ownerGrants.add(grant);
    return grant;
  }

  /** For the latch bypass. */
  boolean tryRemove(Grant grant) {
    if (grant instanceof RecordGrant onRecord && !index.tryRemove(onRecord)) {
      return false;
    }
    grant.ownerGrants.remove(grant);
    return true;
  }

  /** Catches up with the latch bypass, which keeps no count that owners would have to share. */
  void recount() {
    recordGrants = 0;
    for (OwnerGrants ownerGrants : allOwnerGrants) {
      recordGrants += ownerGrants.records();
    }
    index.fit(recordGrants);
  }

  private boolean isForeign(RecordId record) {
    return mixedKeySpaces || !record.space().equals(keySpace);
  }

  /** Thread-safe. */
  boolean mayHaveApplicationGrants() {
    return withApplicationGrants != null;
  }

  /** Thread-safe. False says nothing. */
  boolean isKnownToHaveApplicationGrants() {
    OwnerGrants known = withApplicationGrants;
    return known != null && known.hasApplicationGrants();
  }

  /** Makes {@link #mayHaveApplicationGrants} exact for now, and returns it. */
  boolean lookForApplicationGrants() {
    withApplicationGrants =
        allOwnerGrants.stream().filter(OwnerGrants::hasApplicationGrants).findAny().orElse(null);
    return mayHaveApplicationGrants();
  }

  /** Adds at least one grant of each owner that is in the claim's way. */
  void collectBlockers(LockOwner asker, Claim claim, List<LockEntry> blockers) {
    RecordId record = claim.record();
    if (record != null && recordGrants > 0) {
      if (isForeign(record)) {
        for (OwnerGrants ownerGrants : allOwnerGrants) {
          ownerGrants.forEachOnRecord(sort -> true, g -> addIfBlocking(g, asker, claim, blockers));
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
        || (claim.scope() == Claim.Scope.ANY_RECORD && mayHaveApplicationGrants())) {
      for (OwnerGrants ownerGrants : allOwnerGrants) {
        ownerGrants.forEachRepresentative(g -> addIfBlocking(g, asker, claim, blockers));
      }
    } else if (strongGrants > 0
        || (recordSetGrants > 0 && (claim.isApplicationLock() || claim.scope().mayRemoveKeys()))) {
      for (OwnerGrants ownerGrants : allOwnerGrants) {
        ownerGrants.forEachNotOnRecord(g -> addIfBlocking(g, asker, claim, blockers));
      }
    }
  }

  private static void addIfBlocking(
      Grant grant, LockOwner asker, Claim claim, List<LockEntry> into) {
    if (grant.blocks(asker, claim)) {
      into.add(grant);
    }
  }

  /** Whether others have mirrored locks for which the server may hold this one up. */
  boolean isContested(LockOwner asker, Claim claim) {
    RecordId record = claim.record();
    List<Grant> rivals = new ArrayList<>();
    if (record == null) {
      allOwnerGrants.forEach(ownerGrants -> ownerGrants.forEachRepresentative(rivals::add));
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
    for (OwnerGrants ownerGrants : allOwnerGrants) {
      ownerGrants.forEachNotOnRecord(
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
    if (!mayHaveApplicationGrants() && claim.kind() == Claim.Kind.MIRRORED) {
      return;
    }
    allOwnerGrants.forEach(
        ownerGrants -> {
          if (!ownerGrants.owner.sharesLocksWith(asker)) {
            ownerGrants.forEachOnRecord(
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
    OwnerGrants ownerGrants = grantsHeldBy(owner);
    return ownerGrants != null && ownerGrants.hasAny(test);
  }

  /** The grants on one record, and those that are not on any one record. */
  List<Grant> around(RecordId record) {
    List<Grant> grants = new ArrayList<>();
    for (RecordGrant grant = index.first(record); grant != null; grant = RecordIndex.next(grant)) {
      grants.add(grant);
    }
    allOwnerGrants.forEach(ownerGrants -> ownerGrants.forEachNotOnRecord(grants::add));
    return grants;
  }

  List<Grant> of(LockOwner owner) {
    OwnerGrants ownerGrants = grantsHeldBy(owner);
    return ownerGrants == null ? List.of() : ownerGrants.all();
  }

  int recordGrants() {
    return recordGrants;
  }

  RecordIndex index() {
    return index;
  }
}
