package dev.oarlock.internal.lock;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The locks on one table and its records.
 *
 * <p>Thread-safe. One latch guards the grants and the queue, and is never held while waiting or
 * calling out. Only the deadlock detector holds several, which it takes in order of {@link #id}.
 * Whoever frees a lock grants it to the next in line, and wakes just those that it granted. While
 * nothing but records is being locked, most requests go round the latch by the {@link LatchBypass}.
 */
public final class TableLocks {
  private final long id;
  final ReentrantLock latch = new ReentrantLock();
  final GrantSet grants = new GrantSet();
  final WaitQueue queue = new WaitQueue(grants);
  final LatchBypass bypass;
  private final ApplicationLockTracker tracker;
  private final @Nullable GrantListener listener;
  private volatile String name;

  TableLocks(
      long id,
      String name,
      ApplicationLockTracker tracker,
      @Nullable GrantListener listener,
      int bypassReopenAfter) {
    this.id = id;
    this.name = name;
    this.tracker = tracker;
    this.listener = listener;
    this.bypass = new LatchBypass(grants, bypassReopenAfter);
  }

  public long id() {
    return id;
  }

  /** The name under which the table was last looked up. */
  public String name() {
    return name;
  }

  void rename(String name) {
    if (!name.equals(this.name)) {
      this.name = name;
    }
  }

  /**
   * Takes a lock, waiting as the options allow. A refusal leaves nothing held and nothing queued.
   */
  public Grant acquire(LockOwner owner, Claim claim, WaitOptions options)
      throws LockRefusedException {
    Grant grant = tryBypassingLatch(owner, claim);
    return grant != null ? grant : new Waiter(ask(owner, claim, options.noWait()), options).await();
  }

  private @Nullable Grant tryBypassingLatch(LockOwner owner, Claim claim) {
    tracker.noteAskedFor(claim);
    return bypass.tryGrant(owner, claim);
  }

  /** Returns a request that has been granted, perhaps tentatively, or refused, or queued. */
  Request ask(LockOwner owner, Claim claim, boolean noWait) {
    Request request = new Request(this, owner, claim, noWait, RowProbe.Finding.NOBODY);
    enter();
    try {
      // Only a refusal has to name what is in the way.
      boolean mustWait = !noWait && !queue.admits(owner, claim);
      if (mustWait || !settle(request, noWait ? queue.blockersOf(owner, claim) : List.of())) {
        enqueue(request);
      }
      return request;
    } finally {
      leaveAfterStep();
    }
  }

  /** Takes a lock if that needs neither a wait nor a probe, and otherwise returns null. */
  public @Nullable Grant tryAcquire(LockOwner owner, Claim claim) {
    Grant grant = tryBypassingLatch(owner, claim);
    if (grant != null) {
      return grant;
    }
    enter();
    try {
      return queue.admits(owner, claim) && grants.suspects(owner, claim).isEmpty()
          ? grant(owner, claim)
          : null;
    } finally {
      leaveAfterStep();
    }
  }

  Grant grantOutright(LockOwner owner, Claim claim) {
    Grant grant = tryBypassingLatch(owner, claim);
    return grant != null ? grant : latched(() -> add(owner, claim, false, Set.of()));
  }

  private Grant grant(LockOwner owner, Claim claim) {
    return add(
        owner,
        claim,
        !grants.suspects(owner, claim).isEmpty(),
        claim.scope().avoidsLockedRecords() ? queue.recordsToAvoid(owner, claim) : Set.of());
  }

  private Grant add(LockOwner owner, Claim claim, boolean tentative, Set<RecordId> avoided) {
    boolean isVoid = owner.isEvicted();
    Grant grant = Grant.of(isVoid ? OwnerGrants.of(this, owner) : grants.admit(this, owner), claim);
    grant.tentative = tentative;
    grant.released = isVoid;
    grant.avoid(avoided);
    if (!isVoid) {
      if (claim.existsOnlyHere() && !grants.mayHaveApplicationGrants()) {
        tracker.list(this);
      }
      grants.add(grant, claim);
      if (listener != null) {
        listener.granted(grant);
      }
    }
    return grant;
  }

  boolean hasApplicationGrantsOrUnlists() {
    return grants.isKnownToHaveApplicationGrants() || latched(this::lookForApplicationGrants);
  }

  private boolean lookForApplicationGrants() {
    if (grants.mayHaveApplicationGrants() && !grants.lookForApplicationGrants()) {
      tracker.unlist(this);
    }
    return grants.mayHaveApplicationGrants();
  }

  boolean isContested(Grant grant) {
    return latched(() -> grants.isContested(grant.owner(), grant.claim()));
  }

  List<Grant> suspectsOf(Grant tentative) {
    return latched(() -> grants.suspects(tentative.owner(), tentative.claim()));
  }

  /** Confirms a tentative grant on a record that none of the suspects holds. */
  void clear(Grant tentative, List<Grant> suspects) {
    change(
        () -> {
          suspects.forEach(suspect -> ((TableGrant) suspect).notePassedBy(tentative.owner()));
          tentative.tentative = false;
        });
  }

  /** Trades a tentative grant for a place ahead of the queue, behind the record's real holders. */
  Request requeue(Grant tentative, RowProbe.Finding holders, boolean noWait) {
    Request request = new Request(this, tentative.owner(), tentative.claim(), noWait, holders);
    change(
        () -> {
          remove(tentative);
          enqueue(request);
        });
    return request;
  }

  private void enqueue(Request request) {
    queue.add(request);
    request.owner.await(request);
  }

  /** Grants or refuses a request, unless it has to wait. */
  private boolean settle(Request request, List<LockEntry> blockers) {
    if (blockers.isEmpty()) {
      request.owner.readClock();
      decide(request, grant(request.owner, request.claim), null);
    } else if (request.noWait) {
      blockers.stream()
          .filter(blocker -> !blocker.isBrief())
          .findFirst()
          .ifPresent(
              blocker ->
                  decide(request, null, new LockRefusedException(Reason.BUSY, request, blocker)));
    }
    return !request.isPending();
  }

  /** Ends a wait, unless it has been decided meanwhile. */
  void refuse(Request request, Reason reason) {
    change(
        () -> {
          serveQueue();
          if (request.isPending()) {
            LockEntry blocker = queue.blockersOf(request).get(0);
            decide(request, null, new LockRefusedException(reason, request, blocker));
          }
        });
  }

  void refuse(Request request, LockRefusedException refusal) {
    change(() -> decide(request, null, refusal));
  }

  void overtake(Request request, Request earlier) {
    change(() -> request.overtakes.add(earlier));
  }

  void setTentative(Grant grant, boolean tentative) {
    change(() -> grant.tentative = tentative);
  }

  void release(Grant grant) {
    if (bypass.tryRelease(grant)) {
      return;
    }
    enter();
    try {
      remove(grant);
      serveQueue();
    } finally {
      leaveAfterStep();
    }
  }

  void releaseAllOf(LockOwner owner) {
    change(
        () -> {
          grants.of(owner).forEach(this::remove);
          grants.dismiss(owner);
          lookForApplicationGrants();
        });
  }

  private void remove(Grant grant) {
    if (!grant.released) {
      grants.remove(grant);
      if (listener != null) {
        listener.released(grant);
      }
    }
  }

  /** Decides every request that can be decided, so that each one left has a blocker. */
  private void serveQueue() {
    for (boolean again = true; again && !queue.isEmpty(); ) {
      again = false;
      Grant inTheWay = null;
      for (Request request : queue.inOrder()) {
        // Waiters for one record are all behind one grant, and no grant goes in this loop.
        if (!request.noWait && inTheWay != null && inTheWay.blocks(request.owner, request.claim)) {
          continue;
        }
        // Listing all that is ahead of each request would take the square of the queue's length.
        List<LockEntry> holders = queue.holdersBlocking(request);
        if (request.noWait || holders.isEmpty()) {
          again |= settle(request, queue.blockersOf(request));
        } else if (holders.get(0) instanceof RecordGrant holder) {
          inTheWay = holder;
        }
      }
    }
  }

  private void decide(
      Request request, @Nullable Grant grant, @Nullable LockRefusedException refusal) {
    queue.remove(request);
    request.owner.await(null);
    request.grant = grant;
    request.refusal = refusal;
    if (request.thread != Thread.currentThread()) {
      LockSupport.unpark(request.thread);
    }
  }

  /** What is in a request's way now; nothing once it has been decided. */
  List<LockEntry> blockersOf(Request request) {
    return latched(() -> request.isPending() ? queue.blockersOf(request) : List.of());
  }

  /** The other owners with a claim that passes a test, which must not look at a record's key. */
  public List<LockOwner> othersHolding(LockOwner asker, Predicate<Claim> test) {
    return latched(
        () ->
            grants.allOwnerGrants().stream()
                .filter(
                    held ->
                        !held.owner.sharesLocksWith(asker)
                            && held.hasAny(g -> test.test(g.claim())))
                .map(held -> held.owner)
                .toList());
  }

  /** Whether the owner has a grant that passes a test, which must not look at a record's key. */
  public boolean holdsAny(LockOwner owner, Predicate<Grant> test) {
    return latched(() -> grants.holdsAny(owner, test));
  }

  public boolean holdsForWriting(LockOwner owner, RecordId record) {
    return latched(
        () -> grants.holds(owner, record, held -> held.recordMode() == RecordMode.WRITE));
  }

  @Nullable Grant taggedGrant(OwnerGrants ownerGrants, RecordId record) {
    if (!bypass.tryEnter(ownerGrants)) {
      return latched(() -> grants.index().tagged(ownerGrants, record));
    }
    try {
      return grants.index().tagged(ownerGrants, record);
    } finally {
      ownerGrants.leave();
    }
  }

  public List<Grant> grantsOf(LockOwner owner) {
    return latched(() -> grants.of(owner));
  }

  /** The grants that have to do with a record: on it, on the table, and on unknown records. */
  public List<Grant> grantsAround(RecordId record) {
    return latched(() -> grants.around(record));
  }

  /** Takes the latch, and has the table to itself. */
  void enter() {
    latch.lock();
    try {
      bypass.close();
    } catch (RuntimeException | Error e) {
      latch.unlock();
      throw e;
    }
  }

  private void leaveAfterStep() {
    bypass.step(queue.isEmpty());
    latch.unlock();
  }

  private void change(Runnable change) {
    enter();
    try {
      change.run();
      serveQueue();
    } finally {
      latch.unlock();
    }
  }

  private <T> T latched(Supplier<T> question) {
    enter();
    try {
      return question.get();
    } finally {
      latch.unlock();
    }
  }
}
