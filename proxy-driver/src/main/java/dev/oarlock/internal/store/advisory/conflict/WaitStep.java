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
 * One stretch of a wait: the lock to wait for in the server, and for how long.
 *
 * <p>The server knows of one edge for each waiter, to the holders of one key. That is the whole
 * truth behind own record locks, behind one holder and behind waiters, so those waits have no end.
 * Otherwise a cycle could hide behind another holder, or a running statement could get stuck and be
 * passed, so the waiter looks again now and then.
 *
 * @param pin null if there is nothing to wait for but a moment
 */
record WaitStep(Blocker obstacle, @Nullable AdvisoryLock pin, long nanos, boolean isDeadlocked) {
  private static final int WAITING_HOLDER = 1;
  private static final long FIRST_NANOS = TimeUnit.MILLISECONDS.toNanos(25);

  /** Well within the server's default {@code deadlock_timeout}. */
  private static final long LONGEST_NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  /** The stretches so far are counted in order to look soon at first. */
  static WaitStep of(ConflictCheck verdict, boolean mayBeWaitedFor, int earlier) {
    LockSnapshot look = verdict.look;
    Blocker chosen = choose(verdict, mayBeWaitedFor, earlier);
    AdvisoryLock pin = pinOf(chosen, verdict.want);
    boolean holders =
        verdict.obstacles.stream()
            .anyMatch(
                other ->
                    other.phase() != Phase.WANTED
                        && !Objects.equals(pinOf(other, verdict.want), pin));
    boolean mayChange =
        (mayBeWaitedFor && holders)
            || !chosen.certain()
            || (chosen.phase() == Phase.KEPT
                && chosen
                    .party()
                    .innermostKept(chosen.stance().table())
                    .filter(mark -> mark.level() == LockTag.LAST_LEVEL)
                    .isPresent())
            || (chosen.phase() == Phase.RUNNING
                && chosen.party().wayToYield() != PreemptionMode.NEVER)
            || (chosen.phase() == Phase.RUNNING && !verdict.want.claim().isApplicationLock());
    boolean deadlocked =
        chosen.phase() != Phase.WANTED
            && verdict.obstacles.stream()
                .allMatch(
                    other ->
                        (!other.equals(chosen) && (chosen.certain() || other.certain()))
                            || look.leadsToSelf(other.party()));
    long nanos = Math.min(LONGEST_NANOS, FIRST_NANOS << Math.min(earlier, 8));
    return new WaitStep(
        chosen, pin, mayChange && !deadlocked ? nanos : WaitOptions.FOREVER, deadlocked);
  }

  /**
   * For a request that is in no cycle. It cannot be granted before the last waiter ahead of it has
   * left, so it sleeps until then. Otherwise the whole queue would look again at each step of its
   * head, and a long one would do nothing else.
   */
  WaitStep atEndOfQueue(ConflictCheck verdict) {
    long now = verdict.look.nowMillis;
    return verdict.obstacles.stream()
        .filter(other -> other.phase() == Phase.WANTED)
        .map(Blocker::party)
        .min(
            Comparator.comparingInt(
                party -> (int) (now - party.signal(StatusTag.TICKET).orElse(now))))
        .flatMap(BackendLocks::endOfWish)
        .map(end -> new WaitStep(obstacle, end, WaitOptions.FOREVER, false))
        .orElse(this);
  }

  /**
   * Holders that wait themselves may be in a cycle with this one, so each gets a turn at being
   * waited for.
   */
  private static Blocker choose(ConflictCheck verdict, boolean mayBeWaitedFor, int earlier) {
    Map<Integer, List<Blocker>> ranked =
        verdict.obstacles.stream()
            .collect(
                Collectors.groupingBy(obstacle -> rank(obstacle, verdict.look, mayBeWaitedFor)));
    int best = Collections.min(ranked.keySet());
    List<Blocker> equals = Objects.requireNonNull(ranked.get(best));
    if (best != WAITING_HOLDER) {
      return equals.get(0);
    }
    List<BackendLocks> parties = equals.stream().map(Blocker::party).distinct().toList();
    BackendLocks turn = parties.get(earlier % parties.size());
    return equals.stream().filter(obstacle -> obstacle.party() == turn).findFirst().orElseThrow();
  }

  /**
   * A cycle must reach the server's detector if it is sure, and must not if it may be a
   * bystander's.
   */
  private static int rank(Blocker obstacle, LockSnapshot look, boolean mayBeWaitedFor) {
    BackendLocks party = obstacle.party();
    if (obstacle.phase() == Phase.WANTED) {
      return party.awaited == null ? 7 : 6;
    }
    if (look.leadsToSelf(party)) {
      return obstacle.certain() ? 0 : 5;
    }
    if (mayBeWaitedFor && obstacle.certain() && (party.stuck || party.waitsInOarlock())) {
      return WAITING_HOLDER;
    }
    return obstacle.phase() == Phase.OWN ? 2 : obstacle.phase() == Phase.KEPT ? 3 : 4;
  }

  private static @Nullable AdvisoryLock pinOf(Blocker obstacle, PendingClaim want) {
    ObservedLock stance = obstacle.stance();
    BackendLocks party = stance.party();
    Claim claim = want.claim();
    return switch (stance.phase()) {
      case OWN ->
          stance.claim().record() == null || claim.mode().isStrong()
              ? AdvisoryLock.exclusive(stance.mark().key())
              : RecordLockKeys.against(stance.table(), stance.code(), claim.recordMode());
      case RUNNING ->
          party.statements().isEmpty()
              ? null
              : AdvisoryLock.exclusive(party.statements().get(0).key());
      case KEPT ->
          (claim.conflictsOnTable(stance.claim()) || stance.isMigration()
                  ? Optional.of(stance.mark())
                  : party.innermostKept(stance.table()))
              .flatMap(party::endOf)
              .orElse(null);
      // Behind it in the server's own queue, where the server may reorder the two to undo a cycle.
      default -> party.awaited == null ? null : behind(party.awaited, want);
    };
  }

  private static AdvisoryLock behind(long awaited, PendingClaim want) {
    EncodedRecordId record = want.record();
    AdvisoryLock own =
        record == null
            ? null
            : RecordLockKeys.against(want.tableId(), record.code(), want.claim().recordMode());
    return own != null && own.key() == awaited ? own : AdvisoryLock.shared(awaited);
  }
}
