package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.PreemptionMode;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.ObservedLock;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One step of a wait: the lock to wait for in the server, and for how long.
 *
 * <p>The server knows of one edge for each waiter, to the holders of one key. That is the whole
 * truth behind application record locks, behind one holder and behind waiters, so those waits have
 * no end. Otherwise a cycle could hide behind another holder, or a running statement could get
 * stuck and be preempted, so the waiter looks again now and then.
 *
 * @param lock null if there is nothing to wait for but a moment
 */
record WaitStep(Blocker obstacle, @Nullable AdvisoryLock lock, long nanos, boolean isDeadlocked) {
  private static final int WAITING_HOLDER = 1;
  private static final long FIRST_NANOS = TimeUnit.MILLISECONDS.toNanos(25);

  /** Well within the server's default {@code deadlock_timeout}. */
  private static final long LONGEST_NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  /** The steps so far are counted in order to look soon at first. */
  static WaitStep of(ConflictCheck check, boolean mayBeWaitedFor, int earlier) {
    LockSnapshot snapshot = check.snapshot;
    Blocker chosen = choose(check, mayBeWaitedFor, earlier);
    AdvisoryLock lock = lockOf(chosen, check.pending);
    boolean holders =
        check.obstacles.stream()
            .anyMatch(
                other ->
                    other.phase() != Phase.WANTED
                        && !Objects.equals(lockOf(other, check.pending), lock));
    boolean mayChange =
        (mayBeWaitedFor && holders)
            || !chosen.certain()
            || (chosen.phase() == Phase.KEPT
                && chosen
                    .backendLocks()
                    .innermostKept(chosen.observed().table())
                    .filter(tag -> tag.level() == LockTag.LAST_LEVEL)
                    .isPresent())
            || (chosen.phase() == Phase.RUNNING
                && chosen.backendLocks().preemptionMode() != PreemptionMode.NEVER)
            || (chosen.phase() == Phase.RUNNING && !check.pending.claim().isApplicationLock());
    boolean deadlocked =
        chosen.phase() != Phase.WANTED
            && check.obstacles.stream()
                .allMatch(
                    other ->
                        (!other.equals(chosen) && (chosen.certain() || other.certain()))
                            || snapshot.leadsToSelf(other.backendLocks()));
    long nanos = Math.min(LONGEST_NANOS, FIRST_NANOS << Math.min(earlier, 8));
    return new WaitStep(
        chosen, lock, mayChange && !deadlocked ? nanos : WaitOptions.FOREVER, deadlocked);
  }

  /**
   * For a request that is in no cycle. It cannot be granted before the last waiter ahead of it has
   * left, so it sleeps until then. Otherwise the whole queue would look again at each step of its
   * head, and a long one would do nothing else.
   */
  WaitStep atEndOfQueue(ConflictCheck check) {
    long now = check.snapshot.nowMillis;
    return check.obstacles.stream()
        .filter(other -> other.phase() == Phase.WANTED)
        .map(Blocker::backendLocks)
        .min(
            Comparator.comparingInt(
                backendLocks -> (int) (now - backendLocks.statusTag(StatusTag.TICKET).orElse(now))))
        .flatMap(BackendLocks::endOfRequest)
        .map(end -> new WaitStep(obstacle, end, WaitOptions.FOREVER, false))
        .orElse(this);
  }

  /**
   * Holders that wait themselves may be in a cycle with this one, so each gets a turn at being
   * waited for.
   */
  private static Blocker choose(ConflictCheck check, boolean mayBeWaitedFor, int earlier) {
    Map<Integer, List<Blocker>> ranked =
        check.obstacles.stream()
            .collect(
                Collectors.groupingBy(obstacle -> rank(obstacle, check.snapshot, mayBeWaitedFor)));
    int best = Collections.min(ranked.keySet());
    List<Blocker> equals = Objects.requireNonNull(ranked.get(best));
    if (best != WAITING_HOLDER) {
      return equals.get(0);
    }
    List<BackendLocks> backends = equals.stream().map(Blocker::backendLocks).distinct().toList();
    BackendLocks turn = backends.get(earlier % backends.size());
    return equals.stream()
        .filter(obstacle -> obstacle.backendLocks() == turn)
        .findFirst()
        .orElseThrow();
  }

  /**
   * A cycle must reach the server's detector if it is sure, and must not if it may be a
   * bystander's.
   */
  private static int rank(Blocker obstacle, LockSnapshot snapshot, boolean mayBeWaitedFor) {
    BackendLocks backendLocks = obstacle.backendLocks();
    if (obstacle.phase() == Phase.WANTED) {
      return backendLocks.awaited == null ? 7 : 6;
    }
    if (snapshot.leadsToSelf(backendLocks)) {
      return obstacle.certain() ? 0 : 5;
    }
    if (mayBeWaitedFor
        && obstacle.certain()
        && (backendLocks.stuck || backendLocks.waitsInOarlock())) {
      return WAITING_HOLDER;
    }
    return obstacle.phase() == Phase.APPLICATION ? 2 : obstacle.phase() == Phase.KEPT ? 3 : 4;
  }

  private static @Nullable AdvisoryLock lockOf(Blocker obstacle, PendingClaim pending) {
    ObservedLock observed = obstacle.observed();
    BackendLocks backendLocks = observed.backendLocks();
    Claim claim = pending.claim();
    return switch (observed.phase()) {
      case APPLICATION ->
          observed.claim().record() == null || claim.mode().isStrong()
              ? AdvisoryLock.exclusive(observed.tag().key())
              : RecordLockKeys.against(observed.table(), observed.code(), claim.recordMode());
      case RUNNING ->
          backendLocks.statements().isEmpty()
              ? null
              : AdvisoryLock.exclusive(backendLocks.statements().get(0).key());
      case KEPT ->
          (claim.conflictsOnTable(observed.claim()) || observed.isMigration()
                  ? Optional.of(observed.tag())
                  : backendLocks.innermostKept(observed.table()))
              .flatMap(backendLocks::endOf)
              .orElse(null);
      // Behind it in the server's own queue, where the server may reorder the two to undo a cycle.
      default -> backendLocks.awaited == null ? null : behind(backendLocks.awaited, pending);
    };
  }

  private static AdvisoryLock behind(long awaited, PendingClaim pending) {
    EncodedRecordId record = pending.record();
    AdvisoryLock own =
        record == null
            ? null
            : RecordLockKeys.against(
                pending.tableId(), record.code(), pending.claim().recordMode());
    return own != null && own.key() == awaited ? own : AdvisoryLock.shared(awaited);
  }
}
