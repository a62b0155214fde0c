package dev.oarlock.internal.lock;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The requests that wait on one table, for records and for the table alike, and the rules of who
 * goes first. Guarded by the table's latch.
 */
final class WaitQueue {
  private final GrantSet grants;
  private final List<Request> requests = new ArrayList<>();

  WaitQueue(GrantSet grants) {
    this.grants = grants;
  }

  boolean isEmpty() {
    return requests.isEmpty();
  }

  List<Request> inOrder() {
    return List.copyOf(requests);
  }

  void add(Request request) {
    request.promotion = isPromotion(request.owner, request.claim);
    int place = requests.size();
    while (request.goesAhead() && place > 0 && !requests.get(place - 1).goesAhead()) {
      place--;
    }
    requests.add(place, request);
  }

  void remove(Request request) {
    requests.remove(request);
  }

  /** Whether nothing is in the way of a new claim. */
  boolean admits(LockOwner asker, Claim claim) {
    return blockersOf(asker, claim, false).isEmpty();
  }

  /** What is in the way of a new claim, holders first. */
  List<LockEntry> blockersOf(LockOwner asker, Claim claim) {
    return blockersOf(asker, claim, true);
  }

  private List<LockEntry> blockersOf(LockOwner asker, Claim claim, boolean all) {
    List<LockEntry> blockers = new ArrayList<>();
    if (!grants.covers(asker, claim)) {
      grants.collectBlockers(asker, claim, blockers);
      if (!requests.isEmpty() && (all || blockers.isEmpty()) && !isPromotion(asker, claim)) {
        collectEarlier(asker, claim, null, blockers);
      }
    }
    return blockers;
  }

  /** What is in the way of a queued request, holders first. */
  List<LockEntry> blockersOf(Request request) {
    List<LockEntry> blockers = holdersBlocking(request);
    if (!request.promotion) {
      collectEarlier(request.owner, request.claim, request, blockers);
    }
    return blockers;
  }

  List<LockEntry> holdersBlocking(Request request) {
    List<LockEntry> blockers = new ArrayList<>();
    grants.collectBlockers(request.owner, request.claim, blockers);
    if (!request.behind.isEmpty() && request.behind.stream().noneMatch(grant -> grant.released)) {
      blockers.addAll(request.behind);
    }
    return blockers;
  }

  private void collectEarlier(
      LockOwner asker, Claim claim, @Nullable Request self, List<LockEntry> blockers) {
    for (Request earlier : requests) {
      if (earlier == self) {
        return;
      }
      if (holdsBack(earlier, claim)
          && (self == null || !self.overtakes.contains(earlier))
          && !waitsFor(earlier, asker)) {
        blockers.add(earlier);
      }
    }
  }

  private static boolean holdsBack(Request earlier, Claim claim) {
    if (earlier.owner.isEvicted()) {
      return false;
    }
    // A write that waits for any record at all would otherwise freeze the table behind one holder.
    return earlier.claim.record() == null
        ? claim.conflictsOnTable(earlier.claim)
        : claim.conflictsWith(earlier.claim);
  }

  private boolean waitsFor(Request request, LockOwner owner) {
    OwnerGrants ownerGrants = grants.grantsHeldBy(owner);
    if (ownerGrants == null || ownerGrants.isEmpty()) {
      return false;
    }
    for (LockEntry holder : holdersBlocking(request)) {
      if (holder.owner().sharesLocksWith(owner)) {
        return true;
      }
    }
    return false;
  }

  private boolean isPromotion(LockOwner asker, Claim claim) {
    RecordId record = claim.record();
    if (record != null) {
      return grants.holds(asker, record, held -> true);
    }
    return claim.mode().isStrong()
        && grants.holdsAny(asker, grant -> grant.claim().mode() != TableMode.ACCESS);
  }

  /**
   * The records that a statement with no key must leave alone: those held by others, and those that
   * others are queueing for, who would starve if a stream of such statements kept them out.
   */
  Set<RecordId> recordsToAvoid(LockOwner asker, Claim claim) {
    Set<RecordId> avoided = new HashSet<>();
    grants.collectLockedRecords(asker, claim, avoided);
    for (Request request : requests) {
      RecordId record = request.claim.record();
      if (record != null
          && request.claim.isApplicationLock()
          && claim.meetsOnRecords(request.claim)
          && !waitsFor(request, asker)) {
        avoided.add(record);
      }
    }
    if (avoided.isEmpty()) {
      return Set.of();
    }
    avoided.removeIf(
        record ->
            grants.holds(asker, record, held -> held.recordMode().covers(claim.recordMode())));
    return avoided;
  }
}
