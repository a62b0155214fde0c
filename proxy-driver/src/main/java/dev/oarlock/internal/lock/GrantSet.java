package dev.oarlock.internal.lock;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The grants on one table, indexed for the questions of its queue. Guarded by the table's latch.
 */
final class GrantSet {
  /** A hash table never shrinks, so one that grew past this is dropped when it is empty. */
  private static final int LARGEST_INDEX_KEPT = 1024;

  private final Map<LockOwner, Holding> holdings = new LinkedHashMap<>();
  private Map<RecordId, Grant> records = new HashMap<>();
  private boolean indexGrewLarge;
  private @Nullable Object keySpace;
  private boolean mixedKeySpaces;
  private int strongGrants;
  private int recordSetGrants;
  private int ownGrants;

  void add(Grant grant) {
    holdings.computeIfAbsent(grant.owner, owner -> new Holding()).add(grant);
    RecordId record = grant.claim.record();
    if (record != null) {
      mixedKeySpaces = !records.isEmpty() && isForeign(record);
      keySpace = record.space();
      grant.nextOnRecord = records.put(record, grant);
      indexGrewLarge |= records.size() > LARGEST_INDEX_KEPT;
    }
    count(grant.claim, 1);
  }

  void remove(Grant grant) {
    grant.released = true;
    Holding holding = Objects.requireNonNull(holdings.get(grant.owner));
    holding.remove(grant);
    if (holding.isEmpty()) {
      holdings.remove(grant.owner);
    }
    RecordId record = grant.claim.record();
    if (record != null) {
      unindex(record, grant);
    }
    count(grant.claim, -1);
  }

  private void unindex(RecordId record, Grant grant) {
    Grant first = Objects.requireNonNull(records.remove(record));
    if (first != grant) {
      Grant before = first;
      while (before.nextOnRecord != grant) {
        before = Objects.requireNonNull(before.nextOnRecord);
      }
      before.nextOnRecord = grant.nextOnRecord;
      records.put(record, first);
    } else if (grant.nextOnRecord != null) {
      records.put(record, grant.nextOnRecord);
    } else if (indexGrewLarge && records.isEmpty()) {
      records = new HashMap<>();
      indexGrewLarge = false;
    }
    grant.nextOnRecord = null;
  }

  private void count(Claim claim, int change) {
    if (claim.mode().isStrong()) {
      strongGrants += change;
    }
    if (claim.scope().isUnknownRecords()) {
      recordSetGrants += change;
    }
    if (claim.isOwn() || claim.scope() == Claim.Scope.TABLE_AND_READERS) {
      ownGrants += change;
    }
  }

  private boolean isForeign(RecordId record) {
    return mixedKeySpaces || !record.space().equals(keySpace);
  }

  boolean hasOwnGrants() {
    return ownGrants > 0;
  }

  /** Adds at least one grant of each owner that is in the claim's way. */
  void collectBlockers(LockOwner asker, Claim claim, List<Stake> blockers) {
    RecordId record = claim.record();
    if (record != null && !records.isEmpty()) {
      if (isForeign(record)) {
        for (Holding holding : holdings.values()) {
          holding.forEachOnRecord(sort -> true, g -> addIfBlocking(g, asker, claim, blockers));
        }
      } else {
        for (Grant grant = records.get(record); grant != null; grant = grant.nextOnRecord) {
          addIfBlocking(grant, asker, claim, blockers);
        }
      }
    }
    if (claim.mode().isStrong() || (claim.scope() == Claim.Scope.ANY_RECORD && ownGrants > 0)) {
      for (Holding holding : holdings.values()) {
        holding.forEachRepresentative(g -> addIfBlocking(g, asker, claim, blockers));
      }
    } else if (strongGrants > 0
        || (recordSetGrants > 0 && (claim.isOwn() || claim.scope().mayRemoveKeys()))) {
      for (Holding holding : holdings.values()) {
        holding.forEachNotOnRecord(g -> addIfBlocking(g, asker, claim, blockers));
      }
    }
  }

  private static void addIfBlocking(Grant grant, LockOwner asker, Claim claim, List<Stake> into) {
    if (grant.blocks(asker, claim)) {
      into.add(grant);
    }
  }

  /** Whether others have standard locks for which the server may hold this one up. */
  boolean isContested(LockOwner asker, Claim claim) {
    RecordId record = claim.record();
    List<Grant> rivals = new ArrayList<>();
    if (record == null) {
      holdings.values().forEach(holding -> holding.forEachRepresentative(rivals::add));
    } else {
      rivals.addAll(around(record));
    }
    return rivals.stream().anyMatch(g -> g.owner != asker && claim.mayWaitInServerFor(g.claim));
  }

  /** Others' grants that may include the claimed record, though only the server can tell. */
  List<Grant> suspects(LockOwner asker, Claim claim) {
    RecordId record = claim.record();
    if (recordSetGrants == 0
        || record == null
        || claim.kind() == Claim.Kind.STANDARD
        || covers(asker, claim)) {
      return List.of();
    }
    // Then nobody else has the row, but an insert may be waiting in the server to take its key.
    boolean hasItInServer =
        holds(asker, record, held -> held.recordMode().covers(claim.recordMode()));
    List<Grant> suspects = new ArrayList<>();
    for (Holding holding : holdings.values()) {
      holding.forEachNotOnRecord(
          grant -> {
            if (grant.owner != asker
                && claim.meetsOnRecords(grant.claim)
                && (!hasItInServer || grant.claim.scope() == Claim.Scope.NEW_RECORDS)
                && !grant.avoided.contains(record)) {
              suspects.add(grant);
            }
          });
    }
    return suspects;
  }

  /** Adds the records that others hold against a claim on whichever records are not locked. */
  void collectLockedRecords(LockOwner asker, Claim claim, Set<RecordId> locked) {
    if (ownGrants == 0 && claim.kind() == Claim.Kind.STANDARD) {
      return;
    }
    holdings.forEach(
        (owner, holding) -> {
          if (owner != asker) {
            holding.forEachOnRecord(
                sort -> claim.settledHere(sort) && claim.meetsOnRecords(sort),
                grant -> locked.add(Objects.requireNonNull(grant.claim.record())));
          }
        });
  }

  /** Whether the owner has a confirmed grant on the record that passes the test. */
  boolean holds(LockOwner owner, RecordId record, Predicate<Claim> test) {
    for (Grant grant = records.get(record); grant != null; grant = grant.nextOnRecord) {
      if (grant.owner == owner && !grant.tentative && test.test(grant.claim)) {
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
                held.recordMode().covers(claim.recordMode()) && (held.isOwn() || !claim.isOwn()));
  }

  /** Whether the owner has a grant that passes a test which does not look at the key. */
  boolean holdsAny(LockOwner owner, Predicate<Grant> test) {
    Holding holding = holdings.get(owner);
    if (holding == null) {
      return false;
    }
    List<Grant> representatives = new ArrayList<>();
    holding.forEachRepresentative(representatives::add);
    return representatives.stream().anyMatch(test);
  }

  /** The grants on one record, and those that are not on any one record. */
  List<Grant> around(RecordId record) {
    List<Grant> grants = new ArrayList<>();
    for (Grant grant = records.get(record); grant != null; grant = grant.nextOnRecord) {
      grants.add(grant);
    }
    holdings.values().forEach(holding -> holding.forEachNotOnRecord(grants::add));
    return grants;
  }

  Set<LockOwner> owners() {
    return holdings.keySet();
  }

  List<Grant> of(LockOwner owner) {
    Holding holding = holdings.get(owner);
    return holding == null ? List.of() : holding.all();
  }
}
