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
 * Gets a statement's mirrored locks past other connections, all at once or not at all. Until then
 * they are only entries in the local lock table, so a statement that waits holds nothing.
 */
final class StatementAcquirer {
  /** What decides whether probes are likely to fail. */
  private record Shape(long table, Claim.Kind kind, Claim.Scope scope, TableMode mode) {
    Shape(StatementLock wanted) {
      this(
          LockTag.tableOf(wanted),
          wanted.claim().kind(),
          wanted.claim().scope(),
          wanted.claim().mode());
    }
  }

  private final AdvisoryContext context;
  private final ApplicationLockKeys applicationLocks;
  private final InFlightLocks inFlight;

  /**
   * Where the last snapshot showed that probes would have failed, and would only have cost a round
   * trip.
   */
  private final Set<Shape> crowded = new HashSet<>();

  private @Nullable LockWaiter waiter;
  private @Nullable ConflictCheck failedCheck;
  private @Nullable StatementConflictCheck passedCheck;

  StatementAcquirer(
      AdvisoryContext context, ApplicationLockKeys applicationLocks, InFlightLocks inFlight) {
    this.context = context;
    this.applicationLocks = applicationLocks;
    this.inFlight = inFlight;
  }

  /** Whether the last {@link #admit} failed for this claim. */
  boolean isBlocked(@Nullable Relation table, Claim claim) {
    return failedCheck != null && failedCheck.pending.is(table, claim);
  }

  /**
   * Waits until nothing is in the way of the claim that {@link #isBlocked}. It keeps its place
   * until admitted.
   */
  void await(ServerWaitOptions waitOptions) throws LockRefusedException, SQLException {
    ConflictCheck check = Objects.requireNonNull(failedCheck);
    failedCheck = null;
    LockWaiter queue = waiter();
    queue.begin();
    positionFor(check.pending);
    while (!check.isClear()) {
      queue.waitBehind(check, waitOptions);
      if (check.obstacles.stream().anyMatch(obstacle -> obstacle.observed().isMigration())) {
        context.database().catalogVersion().advance();
      }
      check = queue.judge(check.pending);
      check.probeIfNeeded(context);
    }
  }

  private LockWaiter waiter() {
    waiter = waiter != null ? waiter : new LockWaiter(context);
    return waiter;
  }

  private QueuePosition positionFor(PendingClaim pending) {
    Predicate<LockTag> unaware =
        mayRemoveKeys(pending.claim()) ? applicationLocks.unawareInserts(pending.tableId()) : null;
    QueuePosition position = waiter().position;
    position.outwait(unaware != null ? unaware : statement -> false);
    // One of them is the statement's own.
    position.setHasRecord(applicationLocks.grantsOn(pending) > 1);
    return position;
  }

  private static boolean mayRemoveKeys(Claim claim) {
    return claim.scope().mayRemoveKeys() || claim.mode().covers(RecordMode.WRITE);
  }

  /**
   * Returns a lock that somebody is in the way of, or null if the statement may be sent. If it is
   * enveloped, the server may have the last word.
   */
  @Nullable StatementLock admit(List<StatementLock> statementLocks, SendOptions sendOptions)
      throws SQLException {
    failedCheck = null;
    passedCheck = null;
    inFlight.withdraw();
    if (statementLocks.isEmpty()) {
      return null;
    }
    if (context.backend().status() == Backend.Status.FAILED) {
      throw Fault.FAILED_TRANSACTION.exception(
          "a failed transaction can take no lock, so with coordination=postgres its rollback has to be sent on its own");
    }
    for (StatementLock wanted : statementLocks) {
      if (mayRemoveKeys(wanted.claim())) {
        applicationLocks.rowsMayBeMissing(LockTag.tableOf(wanted));
      }
    }
    StatementKeys statementKeys = inFlight.begin(statementLocks, sendOptions);
    boolean mayProbe =
        waiter == null
            && !inFlight.hasMissed()
            && (crowded.isEmpty()
                || statementLocks.stream().map(Shape::new).noneMatch(crowded::contains));
    TryLocks probes =
        mayProbe ? probesFor(statementLocks, statementKeys, hasStrictWrites(statementLocks)) : null;
    if (probes != null && sendOptions.enveloped()) {
      inFlight.leaveToEnvelope(probes);
      return null;
    }
    inFlight.announce(List.of());
    boolean clear =
        probes != null
            && context
                .sessionLocks()
                .catchUpAnd(calls -> context.backendInfo().run(probes.appendTo(calls)))
                .get(0)
                .flag(0);
    return clear ? null : checkSnapshot(statementLocks, statementKeys);
  }

  private static boolean hasStrictWrites(List<StatementLock> statementLocks) {
    for (StatementLock wanted : statementLocks) {
      if (wanted.claim().kind() == Claim.Kind.STRICT && wanted.claim().mode() != TableMode.ACCESS) {
        return true;
      }
    }
    return false;
  }

  /** Null if probes cannot clear them all. */
  private @Nullable TryLocks probesFor(
      List<StatementLock> statementLocks, StatementKeys statementKeys, boolean impatient) {
    TryLocks probes = new TryLocks();
    for (StatementLock wanted : statementLocks) {
      long table = LockTag.tableOf(wanted);
      Claim claim = statementKeys.shown(wanted);
      if (!TryLocks.canClear(table, claim)) {
        return null;
      }
      if (!applicationLocks.cover(wanted.table(), claim)) {
        probes.add(table, claim);
      }
      // The server would make it wait for their uncommitted work, in ways that no lock here shows.
      if (impatient) {
        probes.addWriters(table);
      }
      if (statementKeys.sendOptions.wary()) {
        probes.addRivals(table, claim);
      }
      if (mayRemoveKeys(claim) && applicationLocks.unawareInserts(table) != null) {
        probes.add(SummaryTag.COARSE, table);
      }
    }
    return probes;
  }

  private @Nullable StatementLock checkSnapshot(
      List<StatementLock> statementLocks, StatementKeys statementKeys) throws SQLException {
    LockWaiter queue = waiter();
    queue.passTurn();
    queue.position.announced(Set.of(statementKeys.statement.asLock()));
    Set<Long> tables = statementLocks.stream().map(LockTag::tableOf).collect(Collectors.toSet());
    StatementConflictCheck judged;
    do {
      LockSnapshot snapshot = queue.readLocks(tables);
      noteCrowds(statementLocks, statementKeys, snapshot);
      judged = new StatementConflictCheck(context, snapshot, statementLocks, this::positionFor);
    } while (judged.blocked == null
        && (inFlight.announce(judged.overtaken)
            || applicationLocks.notices.post(judged.notices, judged.snapshot)));
    if (judged.blocked != null) {
      failedCheck = judged.failedCheck;
      inFlight.withdraw();
    } else {
      passedCheck = judged;
      queue.leave();
    }
    return judged.blocked;
  }

  private void noteCrowds(
      List<StatementLock> statementLocks, StatementKeys statementKeys, LockSnapshot snapshot) {
    boolean impatient = hasStrictWrites(statementLocks);
    Map<Shape, List<StatementLock>> alike =
        statementLocks.stream().collect(Collectors.groupingBy(Shape::new));
    alike.forEach(
        (shape, some) -> {
          TryLocks probes = probesFor(some, statementKeys, impatient);
          if (probes != null
              && probes.alternatives().stream()
                  .anyMatch(locks -> snapshot.isHeldAgainst(locks.get(0)))) {
            crowded.add(shape);
          } else {
            crowded.remove(shape);
          }
        });
  }

  /**
   * The others with a mirrored lock on one of the admitted statement's tables that passes a test.
   */
  List<LockOwner> othersHolding(Relation table, Predicate<Claim> test) {
    return passedCheck == null ? List.of() : passedCheck.othersHolding(table.lockId(), test);
  }

  /** Whether the server may well make the admitted statement wait for another's transaction. */
  boolean isContested() {
    return passedCheck != null && passedCheck.contested;
  }

  /** Call when the statement is over, however that came about. */
  void close() {
    if (waiter != null) {
      waiter.leave();
    }
    waiter = null;
    failedCheck = null;
    passedCheck = null;
    inFlight.close();
  }
}
