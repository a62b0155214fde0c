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
 * Judges one claim by one look. Whether two claims conflict is for {@link Claim} to say. This adds
 * who may go ahead of whom, and what only a row can tell.
 */
public final class ConflictCheck {
  /** Holders first. The claim may be granted if there are none. */
  public final List<Blocker> obstacles = new ArrayList<>();

  /**
   * For the stuck statements that the claim has passed. They count only if a later look finds them
   * there.
   */
  public final Set<AdvisoryLock> notices = new HashSet<>();

  /** The running statements that may insert the record, were it not there. */
  public final Set<LockTag> insertsPassed = new HashSet<>();

  public final LockSnapshot look;
  public final PendingClaim want;

  private final Claim claim;
  private final QueuePosition place;
  private final List<ObservedLock> mine = new ArrayList<>();
  private final List<ObservedLock> wishesForTable;
  private final List<ObservedLock> suspects = new ArrayList<>();
  private final Set<ObservedLock> passed = new HashSet<>();
  private boolean probed;

  /** The stances are those that bear on the claim; any others among them are ignored. */
  public ConflictCheck(
      LockSnapshot look, PendingClaim want, List<ObservedLock> stances, QueuePosition place) {
    this.look = look;
    this.want = want;
    this.claim = want.claim();
    this.place = place;
    this.wishesForTable =
        stances.stream()
            .filter(
                stance ->
                    stance.phase() == Phase.WANTED
                        && stance.claim().mode().isStrong()
                        && !look.isSelf(stance.party()))
            .toList();
    stances.stream()
        .filter(stance -> look.isSelf(stance.party()) && place.heldBefore(stance))
        .forEach(mine::add);
    if (holdsRecord(
        held -> held.isApplicationLock() && held.recordMode().covers(claim.recordMode()))) {
      return;
    }
    List<ObservedLock> others =
        stances.stream().filter(stance -> !look.isSelf(stance.party())).toList();
    others.stream().filter(stance -> stance.phase() != Phase.WANTED).forEach(this::weighHolder);
    if (!isPromotion()) {
      others.stream().filter(stance -> stance.phase() == Phase.WANTED).forEach(this::weighWaiter);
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
        ? place.hasRecord() || holdsRecord(Claim::isApplicationLock)
        : claim.mode().isStrong()
            && mine.stream().anyMatch(held -> held.claim().mode() != TableMode.ACCESS);
  }

  private void weighHolder(ObservedLock holder) {
    Claim held = holder.claim();
    if (holder.isStandardRecord() && claim.record() == null) {
      return;
    }
    // A write would wait for a migration in the server too, but then go on under its old plan.

    // So would FOR UPDATE, but only for one that keeps readers out.
    boolean outdates =
        holder.isMigration()
            && (!want.onlyLocks() || held.mode() == TableMode.EXCLUSIVE)
            && claim.mode() == TableMode.INTENT_WRITE
            && !claim.scope().isWholeTable();
    if (!claim.conflictsWith(held) && !outdates) {
      if (claim.record() != null
          && claim.kind() != Claim.Kind.MIRRORED
          && held.scope().isUnknownRecords()
          && claim.meetsOnRecords(held)) {
        suspects.add(holder);
        // It may be stuck on this very key, which this connection could yet roll back.
        if (claim.isApplicationLock() && mayYetInsert(holder) && look.leadsToSelf(holder.party())) {
          weighRunning(holder);
        }
      } else if (place.mustOutwait(holder)) {
        weighRunning(holder);
      }
      return;
    }
    // A standard lock on a key may have matched no row.
    if (holder.isStandardRecord()
        || (held.scope() == Claim.Scope.UNLOCKED_RECORDS && !claim.conflictsOnTable(held))) {
      suspects.add(holder);
    }
    if (holder.phase() == Phase.RUNNING) {
      weighRunning(holder);
    } else if (!holder.isStandardRecord()) {
      obstacles.add(new Blocker(holder, true, false));
    }
  }

  private void weighRunning(ObservedLock running) {
    BackendLocks party = running.party();
    boolean keyless =
        running.claim().scope().avoidsLockedRecords() && !claim.conflictsOnTable(running.claim());
    if (keyless && place.isKnownTo(party)) {
      return;
    }
    boolean owesNotice = claim.isApplicationLock() || place.mustOutwait(running);
    boolean mayPass =
        look.leadsToSelf(party) || (keyless && party.stuck && !party.waitsInOarlock());
    if (mayPass && (!owesNotice || party.wayToYield() != PreemptionMode.NEVER)) {
      passed.add(running);
      party.statements().stream()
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
        && place.isAfter(waiter.party())
        && !waitsForSelf(waiter)) {
      obstacles.add(
          new Blocker(waiter, true, waiter.mark().has(LockTag.NO_WAIT) || !waiter.party().stuck));
    }
  }

  /**
   * Whether the waiter waits for this connection, or is held back by a request for the table that
   * does.
   */
  public boolean waitsForSelf(ObservedLock waiter) {
    return look.leadsToSelf(waiter.party())
        || wantsMine(waiter)
        || wishesForTable.stream()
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
      holders = probe.lockersAmong(suspects, suspect -> suspect.party().pid, look.self());
      certain = holders.stream().allMatch(holder -> probe.lockers().contains(holder.party().pid));
      // If this connection has the row by deleting it, a running insert may be about to take its

      // key.
      holders = holders.isEmpty() ? hiders(Phase.RUNNING::equals) : holders;
    } else if (probe != null) {
      boolean there = probe.visible() && Objects.requireNonNull(want.record()).keySpace() == 0;
      boolean mayBeHidden =
          Objects.requireNonNull(want.table()).has(Relation.Flag.ROW_SECURITY)
              && claim.isApplicationLock();
      holders = there ? List.of() : mayBeHidden ? suspects : hiders(any -> true);
      suspects.stream()
          .filter(ConflictCheck::mayYetInsert)
          .forEach(insert -> insertsPassed.addAll(insert.party().statements()));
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
        .filter(suspect -> inPhase.test(suspect.phase()) && suspect.newKeys() && !isPassed(suspect))
        // A standard lock loses nothing by going ahead, since the server enforces it too.
        .filter(suspect -> claim.isApplicationLock() || suspect.claim().record() != null)
        .toList();
  }

  /** A listed key may be an earlier statement's, which passing the running one does not undo. */
  private boolean isPassed(ObservedLock suspect) {
    return passed.contains(suspect)
        && !(suspect.isStandardRecord() && suspect.party().hasKeptNewKeys(suspect.table()));
  }

  /** Completes the verdict, by asking the row if need be. Returns what that showed. */
  public RowQueries.@Nullable Probe probeIfNeeded(AdvisoryContext member) throws SQLException {
    if (!needsProbe()) {
      return null;
    }
    RowQueries.Probe probe = probe(member, want);
    weigh(probe);
    // Should this connection roll its own insert back, a running one could go on to take the key.
    List<ObservedLock> inserts =
        claim.isApplicationLock() && isClear() ? hiders(Phase.RUNNING::equals) : List.of();
    inserts =
        inserts.stream()
            .filter(
                insert ->
                    Objects.requireNonNull(want.record()).isHashed()
                        || !place.isKnownTo(insert.party()))
            .toList();
    if (!inserts.isEmpty() && member.mayBeUndone(want)) {
      inserts.forEach(insert -> obstacles.add(new Blocker(insert, true, true)));
    }
    return probe;
  }

  /** Null if the row cannot be asked. */
  public static RowQueries.@Nullable Probe probe(AdvisoryContext member, PendingClaim want) {
    RecordKey record = want.key();
    Relation table = Objects.requireNonNull(want.table());
    try {
      return member
          .catalog()
          .rowsOf(table, record.definition())
          .probe(
              member.seat().server(),
              record,
              want.claim().recordMode(),
              table.has(Relation.Flag.ROW_SECURITY));
    } catch (SQLException cannotTell) {
      return null;
    }
  }

  /**
   * Adds whoever has or awaits a record's lock that could not be taken, though no claim shows for
   * it.
   */
  void blameAnyoneAt(AdvisoryLock pin) {
    LockTag mark = LockTag.held(Phase.OWN, claim, 0, 0, want.tableId());
    look.parties.stream()
        .filter(party -> !look.isSelf(party) && party.isInTheWayOf(pin))
        .forEach(
            party ->
                obstacles.add(
                    new Blocker(
                        new ObservedLock(party, want.tableId(), Phase.OWN, claim, mark, false),
                        true,
                        true)));
  }

  public boolean isClear() {
    return obstacles.isEmpty();
  }
}
