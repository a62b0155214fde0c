package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.PreemptionMode;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.ObservedLock;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Judges one claim by one {@link LockSnapshot}. Whether two claims conflict is for {@link Claim} to
 * say. This adds who may go ahead of whom, and what only a row can tell.
 */
public final class ConflictCheck {
  /** Holders first. The claim may be granted if there are none. */
  public final List<Blocker> obstacles = new ArrayList<>();

  /**
   * For the stuck statements that the claim has preempted. They count only if a later snapshot
   * finds them there.
   */
  public final Set<AdvisoryLock> notices = new HashSet<>();

  /** The running statements that may insert the record, were it not there. */
  public final Set<LockTag> insertsOvertaken = new HashSet<>();

  public final LockSnapshot snapshot;
  public final PendingClaim pending;

  private final Claim claim;
  private final QueuePosition position;
  private final List<ObservedLock> mine = new ArrayList<>();
  private final List<ObservedLock> requestsForTable;
  private final List<ObservedLock> suspects = new ArrayList<>();
  private final Set<ObservedLock> preempted = new HashSet<>();
  private boolean probed;

  /** The observed locks are those that bear on the claim; any others among them are ignored. */
  public ConflictCheck(
      LockSnapshot snapshot,
      PendingClaim pending,
      List<ObservedLock> observedLocks,
      QueuePosition position) {
    this.snapshot = snapshot;
    this.pending = pending;
    this.claim = pending.claim();
    this.position = position;
    this.requestsForTable =
        observedLocks.stream()
            .filter(
                observed ->
                    observed.phase() == Phase.WANTED
                        && observed.claim().mode().isStrong()
                        && !snapshot.isSelf(observed.backendLocks()))
            .toList();
    observedLocks.stream()
        .filter(
            observed -> snapshot.isSelf(observed.backendLocks()) && position.heldBefore(observed))
        .forEach(mine::add);
    if (holdsRecord(
        held -> held.isApplicationLock() && held.recordMode().covers(claim.recordMode()))) {
      return;
    }
    List<ObservedLock> others =
        observedLocks.stream()
            .filter(observed -> !snapshot.isSelf(observed.backendLocks()))
            .toList();
    others.stream().filter(observed -> observed.phase() != Phase.WANTED).forEach(this::weighHolder);
    if (!isPromotion()) {
      others.stream()
          .filter(observed -> observed.phase() == Phase.WANTED)
          .forEach(this::weighWaiter);
    }
  }

  private boolean holdsRecord(Predicate<Claim> test) {
    return claim.record() != null
        && mine.stream()
            .map(ObservedLock::claim)
            .anyMatch(held -> claim.record().equals(held.record()) && test.test(held));
  }

  private boolean isPromotion() {
    return claim.record() != null
        ? position.hasRecord() || holdsRecord(Claim::isApplicationLock)
        : claim.mode().isStrong()
            && mine.stream().anyMatch(held -> held.claim().mode() != TableMode.ACCESS);
  }

  private void weighHolder(ObservedLock holder) {
    Claim held = holder.claim();
    if (holder.isMirroredRecord() && claim.record() == null) {
      return;
    }
    // A write would wait for a migration in the server too, but then go on under its old plan.

    // So would FOR UPDATE, but only for one that keeps readers out.
    boolean outdates =
        holder.isMigration()
            && (!pending.onlyLocks() || held.mode() == TableMode.EXCLUSIVE)
            && claim.mode() == TableMode.INTENT_WRITE
            && !claim.scope().isWholeTable();
    if (!claim.conflictsWith(held) && !outdates) {
      if (claim.record() != null
          && claim.kind() != Claim.Kind.MIRRORED
          && held.scope().isUnknownRecords()
          && claim.meetsOnRecords(held)) {
        suspects.add(holder);
        // It may be stuck on this very key, which this connection could yet roll back.
        if (claim.isApplicationLock()
            && mayYetInsert(holder)
            && snapshot.leadsToSelf(holder.backendLocks())) {
          weighRunning(holder);
        }
      } else if (position.mustOutwait(holder)) {
        weighRunning(holder);
      }
      return;
    }
    // A mirrored lock on a key may have matched no row.
    if (holder.isMirroredRecord()
        || (held.scope() == Claim.Scope.UNLOCKED_RECORDS && !claim.conflictsOnTable(held))) {
      suspects.add(holder);
    }
    if (holder.phase() == Phase.RUNNING) {
      weighRunning(holder);
    } else if (!holder.isMirroredRecord()) {
      obstacles.add(new Blocker(holder, true, false));
    }
  }

  private void weighRunning(ObservedLock running) {
    BackendLocks backendLocks = running.backendLocks();
    boolean keyless =
        running.claim().scope().avoidsLockedRecords() && !claim.conflictsOnTable(running.claim());
    if (keyless && position.isKnownTo(backendLocks)) {
      return;
    }
    boolean owesNotice = claim.isApplicationLock() || position.mustOutwait(running);
    boolean mayPreempt =
        snapshot.leadsToSelf(backendLocks)
            || (keyless && backendLocks.stuck && !backendLocks.waitsInOarlock());
    if (mayPreempt && (!owesNotice || backendLocks.preemptionMode() != PreemptionMode.NEVER)) {
      preempted.add(running);
      backendLocks.statements().stream()
          .filter(any -> owesNotice)
          .map(StatusTag::noticeTo)
          .forEach(notices::add);
    } else {
      obstacles.add(new Blocker(running, true, !running.claim().scope().isWholeTable()));
    }
  }

  private void weighWaiter(ObservedLock waiter) {
    Claim wanted = waiter.claim();
    // A write that waits for any record at all would otherwise freeze the table behind one holder.
    boolean holdsBack =
        wanted.record() == null ? claim.conflictsOnTable(wanted) : claim.conflictsWith(wanted);
    if (holdsBack
        && waiter.table() != LockTag.EVERY_TABLE
        && position.isAfter(waiter.backendLocks())
        && !waitsForSelf(waiter)) {
      obstacles.add(
          new Blocker(
              waiter, true, waiter.tag().has(LockTag.NO_WAIT) || !waiter.backendLocks().stuck));
    }
  }

  /**
   * Whether the waiter waits for this connection, or is held back by a request for the table that
   * does.
   */
  public boolean waitsForSelf(ObservedLock waiter) {
    return snapshot.leadsToSelf(waiter.backendLocks())
        || wantsMine(waiter)
        || requestsForTable.stream()
            .anyMatch(ahead -> waiter.claim().conflictsOnTable(ahead.claim()) && wantsMine(ahead));
  }

  private boolean wantsMine(ObservedLock waiter) {
    return mine.stream().anyMatch(held -> waiter.claim().conflictsWith(held.claim()));
  }

  /** Whether the row has to be asked who holds it, before the claim is granted or waits. */
  public boolean needsProbe() {
    return !probed && !suspects.isEmpty() && obstacles.stream().allMatch(Blocker::brief);
  }

  /** Adds the suspects that hold the row. Without an answer, that is all of them. */
  public void weigh(RowQueries.@Nullable Probe probe) {
    probed = true;
    List<ObservedLock> holders = suspects;
    boolean certain = false;
    if (probe != null && probe.locked()) {
      holders =
          probe.lockersAmong(suspects, suspect -> suspect.backendLocks().pid, snapshot.self());
      certain =
          holders.stream().allMatch(holder -> probe.lockers().contains(holder.backendLocks().pid));
      // If this connection has the row by deleting it, a running insert may be about to take its
      // key.
      holders = holders.isEmpty() ? hiders(Phase.RUNNING::equals) : holders;
    } else if (probe != null) {
      boolean there = probe.visible() && Objects.requireNonNull(pending.record()).keySpace() == 0;
      boolean mayBeHidden =
          Objects.requireNonNull(pending.table()).has(Relation.Flag.ROW_SECURITY)
              && claim.isApplicationLock();
      holders = there ? List.of() : mayBeHidden ? suspects : hiders(any -> true);
      suspects.stream()
          .filter(ConflictCheck::mayYetInsert)
          .forEach(insert -> insertsOvertaken.addAll(insert.backendLocks().statements()));
    }
    boolean seenLocked = probe != null && probe.locked();
    for (ObservedLock holder : holders) {
      boolean keyless = holder.phase() == Phase.RUNNING && holder.claim().record() == null;
      obstacles.add(0, new Blocker(holder, certain || !seenLocked, keyless));
    }
  }

  private static boolean mayYetInsert(ObservedLock suspect) {
    return suspect.phase() == Phase.RUNNING && suspect.newKeys();
  }

  /** The suspects that may have the record as a row that nobody else can see. */
  private List<ObservedLock> hiders(Predicate<Phase> inPhase) {
    return suspects.stream()
        .filter(
            suspect -> inPhase.test(suspect.phase()) && suspect.newKeys() && !isPreempted(suspect))
        // A mirrored lock loses nothing by going ahead, since the server enforces it too.
        .filter(suspect -> claim.isApplicationLock() || suspect.claim().record() != null)
        .toList();
  }

  /** A listed key may be an earlier statement's, which preempting the running one does not undo. */
  private boolean isPreempted(ObservedLock suspect) {
    return preempted.contains(suspect)
        && !(suspect.isMirroredRecord() && suspect.backendLocks().hasKeptNewKeys(suspect.table()));
  }

  /** Completes the check, by asking the row if need be. Returns what that showed. */
  public RowQueries.@Nullable Probe probeIfNeeded(AdvisoryContext context) throws SQLException {
    if (!needsProbe()) {
      return null;
    }
    RowQueries.Probe probe = probe(context, pending);
    weigh(probe);
    // Should this connection roll its own insert back, a running one could go on to take the key.
    List<ObservedLock> inserts =
        claim.isApplicationLock() && isClear() ? hiders(Phase.RUNNING::equals) : List.of();
    inserts =
        inserts.stream()
            .filter(
                insert ->
                    Objects.requireNonNull(pending.record()).isHashed()
                        || !position.isKnownTo(insert.backendLocks()))
            .toList();
    if (!inserts.isEmpty() && context.mayBeUndone(pending)) {
      inserts.forEach(insert -> obstacles.add(new Blocker(insert, true, true)));
    }
    return probe;
  }

  /** Null if the row cannot be asked. */
  public static RowQueries.@Nullable Probe probe(AdvisoryContext context, PendingClaim pending) {
    RecordKey record = pending.key();
    Relation table = Objects.requireNonNull(pending.table());
    try {
      return context
          .catalog()
          .rowsOf(table, record.definition())
          .probe(
              context.backendInfo().server(),
              record,
              pending.claim().recordMode(),
              table.has(Relation.Flag.ROW_SECURITY));
    } catch (SQLException cannotTell) {
      return null;
    }
  }

  /**
   * Adds whoever has or awaits a record's lock that could not be taken, though no claim shows for
   * it.
   */
  void blameAnyoneAt(AdvisoryLock lock) {
    LockTag tag = LockTag.held(Phase.APPLICATION, claim, 0, 0, pending.tableId());
    snapshot.backends.stream()
        .filter(backendLocks -> !snapshot.isSelf(backendLocks) && backendLocks.isInTheWayOf(lock))
        .forEach(
            backendLocks ->
                obstacles.add(
                    new Blocker(
                        new ObservedLock(
                            backendLocks, pending.tableId(), Phase.APPLICATION, claim, tag, false),
                        true,
                        true)));
  }

  public boolean isClear() {
    return obstacles.isEmpty();
  }
}
