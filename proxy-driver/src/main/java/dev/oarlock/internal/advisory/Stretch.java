package dev.oarlock.internal.advisory;

import dev.oarlock.internal.advisory.Mark.Phase;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Terms;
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
record Stretch(Obstacle obstacle, @Nullable Pin pin, long nanos, boolean isDeadlocked) {
  private static final int WAITING_HOLDER = 1;
  private static final long FIRST_NANOS = TimeUnit.MILLISECONDS.toNanos(25);

  /** Well within the server's default {@code deadlock_timeout}. */
  private static final long LONGEST_NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  /** The stretches so far are counted in order to look soon at first. */
  static Stretch of(Verdict verdict, boolean mayBeWaitedFor, int earlier) {
    Look look = verdict.look;
    Obstacle chosen = choose(verdict, mayBeWaitedFor, earlier);
    Pin pin = pinOf(chosen, verdict.want);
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
                    .filter(mark -> mark.level() == Mark.LAST_LEVEL)
                    .isPresent())
            || (chosen.phase() == Phase.RUNNING && chosen.party().wayToYield() != Yield.NEVER)
            || (chosen.phase() == Phase.RUNNING && !verdict.want.claim().isOwn());
    boolean deadlocked =
        chosen.phase() != Phase.WANTED
            && verdict.obstacles.stream()
                .allMatch(
                    other ->
                        (!other.equals(chosen) && (chosen.certain() || other.certain()))
                            || look.leadsToSelf(other.party()));
    long nanos = Math.min(LONGEST_NANOS, FIRST_NANOS << Math.min(earlier, 8));
    return new Stretch(chosen, pin, mayChange && !deadlocked ? nanos : Terms.FOREVER, deadlocked);
  }

  /**
   * For a request that is in no cycle. It cannot be granted before the last waiter ahead of it has
   * left, so it sleeps until then. Otherwise the whole queue would look again at each step of its
   * head, and a long one would do nothing else.
   */
  Stretch atEndOfQueue(Verdict verdict) {
    long now = verdict.look.nowMillis;
    return verdict.obstacles.stream()
        .filter(other -> other.phase() == Phase.WANTED)
        .map(Obstacle::party)
        .min(
            Comparator.comparingInt(party -> (int) (now - party.signal(Signal.TICKET).orElse(now))))
        .flatMap(Party::endOfWish)
        .map(end -> new Stretch(obstacle, end, Terms.FOREVER, false))
        .orElse(this);
  }

  /**
   * Holders that wait themselves may be in a cycle with this one, so each gets a turn at being
   * waited for.
   */
  private static Obstacle choose(Verdict verdict, boolean mayBeWaitedFor, int earlier) {
    Map<Integer, List<Obstacle>> ranked =
        verdict.obstacles.stream()
            .collect(
                Collectors.groupingBy(obstacle -> rank(obstacle, verdict.look, mayBeWaitedFor)));
    int best = Collections.min(ranked.keySet());
    List<Obstacle> equals = Objects.requireNonNull(ranked.get(best));
    if (best != WAITING_HOLDER) {
      return equals.get(0);
    }
    List<Party> parties = equals.stream().map(Obstacle::party).distinct().toList();
    Party turn = parties.get(earlier % parties.size());
    return equals.stream().filter(obstacle -> obstacle.party() == turn).findFirst().orElseThrow();
  }

  /**
   * A cycle must reach the server's detector if it is sure, and must not if it may be a
   * bystander's.
   */
  private static int rank(Obstacle obstacle, Look look, boolean mayBeWaitedFor) {
    Party party = obstacle.party();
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

  private static @Nullable Pin pinOf(Obstacle obstacle, Want want) {
    Stance stance = obstacle.stance();
    Party party = stance.party();
    Claim claim = want.claim();
    return switch (stance.phase()) {
      case OWN ->
          stance.claim().record() == null || claim.mode().isStrong()
              ? Pin.exclusive(stance.mark().key())
              : RecordPins.against(stance.table(), stance.code(), claim.recordMode());
      case RUNNING ->
          party.statements().isEmpty() ? null : Pin.exclusive(party.statements().get(0).key());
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

  private static Pin behind(long awaited, Want want) {
    Coded record = want.record();
    Pin own =
        record == null
            ? null
            : RecordPins.against(want.tableId(), record.code(), want.claim().recordMode());
    return own != null && own.key() == awaited ? own : Pin.shared(awaited);
  }
}
