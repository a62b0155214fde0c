package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.advisory.conflict.ConflictCheck;
import dev.oarlock.internal.store.advisory.conflict.LockWaiter;
import dev.oarlock.internal.store.advisory.conflict.QueuePosition;
import dev.oarlock.internal.store.advisory.conflict.ServerWaitOptions;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import dev.oarlock.internal.store.advisory.format.TryLocks;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Gets a statement's standard locks past other connections, all at once or not at all. Until then
 * they are only entries in the ledger, so a statement that waits holds nothing.
 */
final class StatementAcquirer {
  /** What decides whether probes are likely to fail. */
  private record Shape(long table, Claim.Kind kind, Claim.Scope scope, TableMode mode) {
    Shape(StatementLock use) {
      this(LockTag.tableOf(use), use.claim().kind(), use.claim().scope(), use.claim().mode());
    }
  }

  private final AdvisoryContext member;
  private final ApplicationLockKeys ownLocks;
  private final InFlightLocks transit;

  /**
   * Where the last look showed that probes would have failed, and would only have cost a round
   * trip.
   */
  private final Set<Shape> crowded = new HashSet<>();

  private @Nullable LockWaiter queueing;
  private @Nullable ConflictCheck objection;
  private @Nullable StatementConflictCheck clearance;

  StatementAcquirer(AdvisoryContext member, ApplicationLockKeys ownLocks, InFlightLocks transit) {
    this.member = member;
    this.ownLocks = ownLocks;
    this.transit = transit;
  }

  /** Whether the last {@link #admit} failed for this claim. */
  boolean isBlocked(@Nullable Relation table, Claim claim) {
    return objection != null && objection.want.is(table, claim);
  }

  /**
   * Waits until nothing is in the way of the claim that {@link #isBlocked}. It keeps its place
   * until admitted.
   */
  void await(ServerWaitOptions patience) throws LockRefusedException, SQLException {
    ConflictCheck verdict = Objects.requireNonNull(objection);
    objection = null;
    LockWaiter queue = queueing();
    queue.begin();
    placeFor(verdict.want);
    while (!verdict.isClear()) {
      queue.waitBehind(verdict, patience);
      if (verdict.obstacles.stream().anyMatch(obstacle -> obstacle.stance().isMigration())) {
        member.database().catalogVersion().advance();
      }
      verdict = queue.judge(verdict.want);
      verdict.probeIfNeeded(member);
    }
  }

  private LockWaiter queueing() {
    queueing = queueing != null ? queueing : new LockWaiter(member);
    return queueing;
  }

  private QueuePosition placeFor(PendingClaim want) {
    Predicate<LockTag> unaware =
        mayRemoveKeys(want.claim()) ? ownLocks.unawareInserts(want.tableId()) : null;
    QueuePosition place = queueing().place;
    place.outwait(unaware != null ? unaware : statement -> false);
    // One of them is the statement's own.
    place.setHasRecord(ownLocks.grantsOn(want) > 1);
    return place;
  }

  private static boolean mayRemoveKeys(Claim claim) {
    return claim.scope().mayRemoveKeys() || claim.mode().covers(RecordMode.WRITE);
  }

  /**
   * Returns a lock that somebody is in the way of, or null if the statement may be sent. If it is
   * escorted, the server may have the last word.
   */
  @Nullable StatementLock admit(List<StatementLock> uses, SendOptions manner) throws SQLException {
    objection = null;
    clearance = null;
    transit.withdraw();
    if (uses.isEmpty()) {
      return null;
    }
    if (member.backend().status() == Backend.Status.FAILED) {
      throw Fault.FAILED_TRANSACTION.exception(
          "a failed transaction can take no lock, so with coordination=postgres its rollback has to be sent on its own");
    }
    for (StatementLock use : uses) {
      if (mayRemoveKeys(use.claim())) {
        ownLocks.rowsMayBeMissing(LockTag.tableOf(use));
      }
    }
    StatementKeys announcement = transit.begin(uses, manner);
    boolean mayProbe =
        queueing == null
            && !transit.hasMissed()
            && (crowded.isEmpty() || uses.stream().map(Shape::new).noneMatch(crowded::contains));
    TryLocks probes = mayProbe ? probesFor(uses, announcement, hasStrictWrites(uses)) : null;
    if (probes != null && manner.enveloped()) {
      transit.leaveToEscort(probes);
      return null;
    }
    transit.announce(List.of());
    boolean clear =
        probes != null
            && member
                .pins()
                .catchUpAnd(calls -> member.seat().run(probes.appendTo(calls)))
                .get(0)
                .flag(0);
    return clear ? null : lookCarefully(uses, announcement);
  }

  private static boolean hasStrictWrites(List<StatementLock> uses) {
    for (StatementLock use : uses) {
      if (use.claim().kind() == Claim.Kind.STRICT && use.claim().mode() != TableMode.ACCESS) {
        return true;
      }
    }
    return false;
  }

  /** Null if probes cannot clear them all. */
  private @Nullable TryLocks probesFor(
      List<StatementLock> uses, StatementKeys announcement, boolean impatient) {
    TryLocks probes = new TryLocks();
    for (StatementLock use : uses) {
      long table = LockTag.tableOf(use);
      Claim claim = announcement.shown(use);
      if (!TryLocks.canClear(table, claim)) {
        return null;
      }
      if (!ownLocks.cover(use.table(), claim)) {
        probes.add(table, claim);
      }
      // The server would make it wait for their uncommitted work, in ways that no lock here shows.
      if (impatient) {
        probes.addWriters(table);
      }
      if (announcement.manner.wary()) {
        probes.addRivals(table, claim);
      }
      if (mayRemoveKeys(claim) && ownLocks.unawareInserts(table) != null) {
        probes.add(SummaryTag.WIDE, table);
      }
    }
    return probes;
  }

  private @Nullable StatementLock lookCarefully(
      List<StatementLock> uses, StatementKeys announcement) throws SQLException {
    LockWaiter queue = queueing();
    queue.passTurn();
    queue.place.announced(Set.of(announcement.statement.pin()));
    Set<Long> tables = uses.stream().map(LockTag::tableOf).collect(Collectors.toSet());
    StatementConflictCheck judged;
    do {
      LockSnapshot look = queue.look(tables);
      noteCrowds(uses, announcement, look);
      judged = new StatementConflictCheck(member, look, uses, this::placeFor);
    } while (judged.blocked == null
        && (transit.announce(judged.overtaken)
            || ownLocks.notices.post(judged.notices, judged.look)));
    if (judged.blocked != null) {
      objection = judged.objection;
      transit.withdraw();
    } else {
      clearance = judged;
      queue.leave();
    }
    return judged.blocked;
  }

  private void noteCrowds(List<StatementLock> uses, StatementKeys announcement, LockSnapshot look) {
    boolean impatient = hasStrictWrites(uses);
    Map<Shape, List<StatementLock>> alike =
        uses.stream().collect(Collectors.groupingBy(Shape::new));
    alike.forEach(
        (shape, some) -> {
          TryLocks probes = probesFor(some, announcement, impatient);
          if (probes != null
              && probes.alternatives().stream().anyMatch(pins -> look.isHeldAgainst(pins.get(0)))) {
            crowded.add(shape);
          } else {
            crowded.remove(shape);
          }
        });
  }

  /**
   * The others with a standard lock on one of the admitted statement's tables that passes a test.
   */
  List<LockOwner> othersHolding(Relation table, Predicate<Claim> test) {
    return clearance == null ? List.of() : clearance.othersHolding(table.lockId(), test);
  }

  /** Whether the server may well make the admitted statement wait for another's transaction. */
  boolean isContested() {
    return clearance != null && clearance.contested;
  }

  /** Call when the statement is over, however that came about. */
  void close() {
    if (queueing != null) {
      queueing.leave();
    }
    queueing = null;
    objection = null;
    clearance = null;
    transit.close();
  }
}
