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
 * but announces what that is, which holds back later requests and shows in SHOW LOCKS.
 */
public final class LockWaiter {
  /** How long a request that may not wait sits out running statements. */
  private static final long GRACE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private static final long MOMENT_NANOS = TimeUnit.MICROSECONDS.toNanos(200);
  private static final int MOST_MOMENT_DOUBLINGS = 9;

  public final QueuePosition position;

  private final AdvisoryContext context;
  private final SessionLockSet sessionLocks;
  private List<AdvisoryLock> request = List.of();
  private @Nullable PendingClaim wished;

  /** The lock that ended the last step. Keeping it keeps the next in line asleep. */
  private List<AdvisoryLock> turn = List.of();

  private long startNanos;
  private int steps;
  private int moments;
  private boolean deadlocked;

  public LockWaiter(AdvisoryContext context) {
    this.context = context;
    this.sessionLocks = context.sessionLocks();
    this.position = new QueuePosition(context.connection().process());
  }

  /** Starts the clock of one claim's wait. */
  public void begin() {
    startNanos = System.nanoTime();
    steps = 0;
    deadlocked = false;
  }

  public LockSnapshot readLocks(Collection<Long> tables) throws SQLException {
    LockSnapshot snapshot = context.readLocks(tables);
    snapshot.disregard(
        Stream.concat(turn.stream(), position.announced().stream())
            // After a promotion it would still have the key in the other mode.
            .filter(lock -> !sessionLocks.isWanted(new AdvisoryLock(lock.key(), !lock.exclusive())))
            .map(AdvisoryLock::key)
            .collect(Collectors.toSet()));
    if (wished != null) {
      position.saw(snapshot);
    }
    return snapshot;
  }

  public ConflictCheck judge(PendingClaim pending) throws SQLException {
    LockSnapshot snapshot = readLocks(List.of(pending.tableId()));
    return new ConflictCheck(snapshot, pending, snapshot.observedOn(pending.tableId()), position);
  }

  public boolean hasTurnAt(AdvisoryLock lock) {
    return turn.contains(lock);
  }

  /** Waits until the check may have changed. */
  public void waitBehind(ConflictCheck check, ServerWaitOptions waitOptions)
      throws LockRefusedException, SQLException {
    passTurn();
    ReportedLocks reported = new ReportedLocks(context, check.snapshot);
    long untilIdle = IdleHolders.reap(context, check);
    if (untilIdle == 0) {
      return;
    }
    boolean mayBeWaitedFor = context.mayBeWaitedFor();
    WaitStep step = WaitStep.of(check, mayBeWaitedFor, steps++);
    if (!mayBeWaitedFor && !waitOptions.noWait()) {
      step = step.atEndOfQueue(check);
    }
    long left;
    try {
      left = timeLeft(check, step, reported, waitOptions);
    } catch (LockRefusedException refusal) {
      leaveAtOnce();
      throw refusal;
    }
    announce(check, waitOptions);
    sessionLocks.catchUp();
    await(step.lock(), Math.min(Math.min(left, untilIdle), step.nanos()), waitOptions);
  }

  /** Refuses the request if its wait is over. */
  private long timeLeft(
      ConflictCheck check, WaitStep step, ReportedLocks reported, ServerWaitOptions waitOptions)
      throws LockRefusedException, SQLException {
    List<BackendLocks> cycle = check.snapshot.pathToSelf(step.obstacle().backendLocks());
    // The server would pick whoever has waited longest, and the contract wants one who waits here.
    boolean onlyWaiterHere =
        !waitOptions.noWait()
            && step.isDeadlocked()
            && cycle.stream().noneMatch(BackendLocks::waitsInOarlock);
    if (onlyWaiterHere || (deadlocked && !cycle.isEmpty())) {
      throw reported.deadlock(check.pending, step.obstacle());
    }
    deadlocked = false;
    for (Blocker obstacle : waitOptions.noWait() ? check.obstacles : List.<Blocker>of()) {
      if (!obstacle.brief()) {
        throw reported.refusal(Reason.BUSY, check.pending, obstacle);
      }
    }
    long waited = System.nanoTime() - startNanos;
    long byServer =
        waitOptions.listener().keep(reported.of(check), check.snapshot.timeouts(), waited);
    long limit = waitOptions.noWait() ? GRACE_NANOS : waitOptions.timeoutNanos();
    Reason reason = waitOptions.noWait() ? Reason.BUSY : Reason.TIMEOUT;
    if (waitOptions.cancellation().isCancelled()) {
      reason = Reason.CANCELLED;
    } else if (Thread.currentThread().isInterrupted()) {
      reason = Reason.INTERRUPTED;
    } else if (waited < limit) {
      return Math.min(byServer, limit == WaitOptions.FOREVER ? limit : limit - waited);
    } else if (!waitOptions.noWait() && step.isDeadlocked()) {
      // A deadlock must not pass for a timeout, however short that is.
      throw reported.deadlock(check.pending, step.obstacle());
    }
    throw reported.refusal(reason, check.pending, step.obstacle());
  }

  private void announce(ConflictCheck check, ServerWaitOptions waitOptions) {
    PendingClaim pending = check.pending;
    if (pending.equals(wished)) {
      return;
    }
    leave();
    long table = pending.tableId();
    request =
        new ArrayList<>(
            List.of(
                position.takeTicket(check.snapshot),
                StatusTag.TICKET
                    .tag(
                        StatusTag.REQUEST,
                        context.backendInfo().slot(),
                        ThreadLocalRandom.current().nextInt())
                    .asLock(),
                LockTag.wanted(pending.claim(), waitOptions.noWait(), table).asLock()));
    SummaryTag.raisedByWanting(pending.claim())
        .forEach(summary -> request.addAll(summary.asLocks(table)));
    EncodedRecordId record = pending.record();
    if (record != null) {
      request.add(AdvisoryLock.shared(RecordLockKeys.WANTED.key(table, record.code())));
      request.addAll(record.keySpaceLocks(table));
    }
    sessionLocks.retain(request);
    wished = pending;
  }

  private void await(@Nullable AdvisoryLock lock, long nanos, ServerWaitOptions waitOptions)
      throws SQLException {
    if (lock == null || sessionLocks.isHeld(lock)) {
      pause(nanos);
      return;
    }
    ServerWait.End end = new ServerWait(context, lock).await(nanos, waitOptions.cancellation());
    deadlocked = end == ServerWait.End.DEADLOCK;
    if (end == ServerWait.End.GRANTED) {
      turn = List.of(lock);
      sessionLocks.retain(turn);
    }
  }

  /**
   * Takes a record's lock that the last snapshot found free. If somebody has it for an instant or
   * is queued for it, this waits in the server, which lets a promotion go ahead. Returns false
   * after such a wait.
   */
  public boolean take(AdvisoryLock lock, PendingClaim pending, ServerWaitOptions waitOptions)
      throws LockRefusedException, SQLException {
    passTurn();
    try {
      if (sessionLocks
          .catchUpAnd(calls -> context.backendInfo().run(calls.tryLock(lock)))
          .get(0)
          .flag(0)) {
        sessionLocks.took(lock);
        return true;
      }
    } catch (SQLException e) {
      sessionLocks.doubt(List.of(lock));
      throw e;
    }
    ConflictCheck check = judge(pending);
    if (check.isClear()) {
      check.blameAnyoneAt(lock);
    }
    if (!check.isClear()) {
      waitBehind(check, waitOptions);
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
    sessionLocks.release(turn);
    turn = List.of();
  }

  /** A refusal may be about to fail the transaction, which could then withdraw nothing. */
  private void leaveAtOnce() throws SQLException {
    if (wished == null || context.backend().status() == Backend.Status.FAILED) {
      return;
    }
    leave();
    Interrupts.setAsideFor(sessionLocks::catchUp);
  }

  /** Withdraws the announcement. The request keeps its place, should it wait again. */
  public void leave() {
    passTurn();
    sessionLocks.release(request);
    request = List.of();
    wished = null;
    position.requestWithdrawn();
  }
}
