package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.LockRefusedException.Reason;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.ServerWait;
import dev.oarlock.internal.store.advisory.server.SessionLockSet;
import dev.oarlock.internal.threads.Interrupts;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A request that has had to wait, until it is granted or gives up. It holds none of what it wants,
 * but announces its wish, which holds back later requests and shows in SHOW LOCKS.
 */
public final class LockWaiter {
  /** How long a request that may not wait sits out running statements. */
  private static final long GRACE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private static final long MOMENT_NANOS = TimeUnit.MICROSECONDS.toNanos(200);
  private static final int MOST_MOMENT_DOUBLINGS = 9;

  public final QueuePosition place;

  private final AdvisoryContext member;
  private final SessionLockSet pins;
  private List<AdvisoryLock> wish = List.of();
  private @Nullable PendingClaim wished;

  /** The lock that ended the last stretch. Keeping it keeps the next in line asleep. */
  private List<AdvisoryLock> turn = List.of();

  private long startNanos;
  private int stretches;
  private int moments;
  private boolean deadlocked;

  public LockWaiter(AdvisoryContext member) {
    this.member = member;
    this.pins = member.pins();
    this.place = new QueuePosition(member.connection().process());
  }

  /** Starts the clock of one claim's wait. */
  public void begin() {
    startNanos = System.nanoTime();
    stretches = 0;
    deadlocked = false;
  }

  public LockSnapshot look(Collection<Long> tables) throws SQLException {
    LockSnapshot look = member.look(tables);
    look.disregard(
        Stream.concat(turn.stream(), place.announced().stream())
            // After a promotion it would still have the key in the other mode.
            .filter(pin -> !pins.isWanted(new AdvisoryLock(pin.key(), !pin.exclusive())))
            .map(AdvisoryLock::key)
            .collect(Collectors.toSet()));
    if (wished != null) {
      place.saw(look);
    }
    return look;
  }

  public ConflictCheck judge(PendingClaim want) throws SQLException {
    LockSnapshot look = look(List.of(want.tableId()));
    return new ConflictCheck(look, want, look.stancesOn(want.tableId()), place);
  }

  public boolean hasTurnAt(AdvisoryLock pin) {
    return turn.contains(pin);
  }

  /** Waits until the verdict may have changed. */
  public void waitBehind(ConflictCheck verdict, ServerWaitOptions patience)
      throws LockRefusedException, SQLException {
    passTurn();
    ReportedLocks sightings = new ReportedLocks(member, verdict.look);
    long untilIdle = IdleHolders.press(member, verdict);
    if (untilIdle == 0) {
      return;
    }
    boolean mayBeWaitedFor = member.mayBeWaitedFor();
    WaitStep stretch = WaitStep.of(verdict, mayBeWaitedFor, stretches++);
    if (!mayBeWaitedFor && !patience.noWait()) {
      stretch = stretch.atEndOfQueue(verdict);
    }
    long left;
    try {
      left = timeLeft(verdict, stretch, sightings, patience);
    } catch (LockRefusedException refusal) {
      leaveAtOnce();
      throw refusal;
    }
    announce(verdict, patience);
    pins.catchUp();
    await(stretch.pin(), Math.min(Math.min(left, untilIdle), stretch.nanos()), patience);
  }

  /** Refuses the request if its wait is over. */
  private long timeLeft(
      ConflictCheck verdict, WaitStep stretch, ReportedLocks sightings, ServerWaitOptions patience)
      throws LockRefusedException, SQLException {
    List<BackendLocks> cycle = verdict.look.pathToSelf(stretch.obstacle().party());
    // The server would pick whoever has waited longest, and the contract wants one who waits here.
    boolean onlyWaiterHere =
        !patience.noWait()
            && stretch.isDeadlocked()
            && cycle.stream().noneMatch(BackendLocks::waitsInOarlock);
    if (onlyWaiterHere || (deadlocked && !cycle.isEmpty())) {
      throw sightings.deadlock(verdict.want, stretch.obstacle());
    }
    deadlocked = false;
    for (Blocker obstacle : patience.noWait() ? verdict.obstacles : List.<Blocker>of()) {
      if (!obstacle.brief()) {
        throw sightings.refusal(Reason.BUSY, verdict.want, obstacle);
      }
    }
    long waited = System.nanoTime() - startNanos;
    long byServer = patience.vigil().keep(sightings.of(verdict), verdict.look.timeouts(), waited);
    long limit = patience.noWait() ? GRACE_NANOS : patience.timeoutNanos();
    Reason reason = patience.noWait() ? Reason.BUSY : Reason.TIMEOUT;
    if (patience.cancellation().isCancelled()) {
      reason = Reason.CANCELLED;
    } else if (Thread.currentThread().isInterrupted()) {
      reason = Reason.INTERRUPTED;
    } else if (waited < limit) {
      return Math.min(byServer, limit == WaitOptions.FOREVER ? limit : limit - waited);
    } else if (!patience.noWait() && stretch.isDeadlocked()) {
      // A deadlock must not pass for a timeout, however short that is.
      throw sightings.deadlock(verdict.want, stretch.obstacle());
    }
    throw sightings.refusal(reason, verdict.want, stretch.obstacle());
  }

  private void announce(ConflictCheck verdict, ServerWaitOptions patience) {
    PendingClaim want = verdict.want;
    if (want.equals(wished)) {
      return;
    }
    leave();
    long table = want.tableId();
    wish =
        new ArrayList<>(
            List.of(
                place.takeTicket(verdict.look),
                StatusTag.TICKET
                    .mark(
                        StatusTag.WISH, member.seat().slot(), ThreadLocalRandom.current().nextInt())
                    .pin(),
                LockTag.wanted(want.claim(), patience.noWait(), table).pin()));
    SummaryTag.raisedByWanting(want.claim()).forEach(flag -> wish.addAll(flag.pins(table)));
    EncodedRecordId record = want.record();
    if (record != null) {
      wish.add(AdvisoryLock.shared(RecordLockKeys.WANTED.key(table, record.code())));
      wish.addAll(record.spacePins(table));
    }
    pins.retain(wish);
    wished = want;
  }

  private void await(@Nullable AdvisoryLock pin, long nanos, ServerWaitOptions patience)
      throws SQLException {
    if (pin == null || pins.isHeld(pin)) {
      pause(nanos);
      return;
    }
    ServerWait.End end = new ServerWait(member, pin).await(nanos, patience.cancellation());
    deadlocked = end == ServerWait.End.DEADLOCK;
    if (end == ServerWait.End.GRANTED) {
      turn = List.of(pin);
      pins.retain(turn);
    }
  }

  /**
   * Takes a record's lock that the last look found free. If somebody has it for an instant or is
   * queued for it, this waits in the server, which lets a promotion go ahead. Returns false after
   * such a wait.
   */
  public boolean take(AdvisoryLock pin, PendingClaim want, ServerWaitOptions patience)
      throws LockRefusedException, SQLException {
    passTurn();
    try {
      if (pins.catchUpAnd(calls -> member.seat().run(calls.tryLock(pin))).get(0).flag(0)) {
        pins.took(pin);
        return true;
      }
    } catch (SQLException e) {
      pins.doubt(List.of(pin));
      throw e;
    }
    ConflictCheck verdict = judge(want);
    if (verdict.isClear()) {
      verdict.blameAnyoneAt(pin);
    }
    if (!verdict.isClear()) {
      waitBehind(verdict, patience);
    }
    return false;
  }

  /** Lets somebody who is between two calls to the server get on. */
  public void pause(long atMostNanos) {
    long longest = MOMENT_NANOS << Math.min(moments++, MOST_MOMENT_DOUBLINGS);
    LockSupport.parkNanos(
        this, Math.min(atMostNanos, ThreadLocalRandom.current().nextLong(longest / 2, longest)));
  }

  public void passTurn() {
    pins.release(turn);
    turn = List.of();
  }

  /** A refusal may be about to fail the transaction, which could then withdraw nothing. */
  private void leaveAtOnce() throws SQLException {
    if (wished == null || member.backend().status() == Backend.Status.FAILED) {
      return;
    }
    leave();
    Interrupts.setAsideFor(pins::catchUp);
  }

  /** Withdraws the wish. The request keeps its place, should it wait again. */
  public void leave() {
    passTurn();
    pins.release(wish);
    wish = List.of();
    wished = null;
    place.wishWithdrawn();
  }
}
