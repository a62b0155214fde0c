package dev.oarlock.internal.session;

import dev.oarlock.LockConflictException;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.config.ErrorCodes;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.monitor.LockRow;
import dev.oarlock.internal.monitor.LockWait;
import dev.oarlock.internal.monitor.Redaction;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.threads.Interrupts;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** Takes a connection's locks from its {@link Coordinator}, and turns refusals into SQL errors. */
final class Locker {
  @FunctionalInterface
  private interface Request<T> {
    T make(Coordinator.Asking asking) throws LockRefusedException, SQLException;
  }

  private final Link link;
  private final IntSupplier ownLocksHeld;
  private long waits;

  /** At least as many as it holds. Counting them is left until this reaches the limit. */
  private int ownLocksAtMost;

  Locker(Link link, IntSupplier ownLocksHeld) {
    this.link = link;
    this.ownLocksHeld = ownLocksHeld;
  }

  /** Counts the requests that were not granted on the spot, and so may have taken a while. */
  long waits() {
    return waits;
  }

  @Nullable Grant tryAcquire(Relation table, Claim claim) throws SQLException {
    if (claim.isOwn()) {
      link.destination.requirePrimary(table.lockName());
    }
    if (claim.isOwn() && claim.record() != null) {
      countOwnLock();
    }
    Grant grant = link.coordinator.tryAcquire(table, claim);
    if (grant != null) {
      link.monitor.granted(table.lockName());
    }
    return grant;
  }

  private void countOwnLock() throws SQLException {
    int limit = link.setting(Setting.MAX_LOCKS);
    if (ownLocksAtMost >= limit) {
      ownLocksAtMost = ownLocksHeld.getAsInt();
    }
    if (ownLocksAtMost >= limit) {
      throw Fault.LIMIT.exception(
          "this connection holds %s own record locks, and oarlock.max_locks allows no more. LOCK FILE covers a whole table with one",
          ownLocksAtMost);
    }
    ownLocksAtMost++;
  }

  /** Takes a lock that a statement needs on its way. */
  Grant acquire(Relation table, Claim claim, long waitNanos, Operation operation)
      throws SQLException {
    return acquire(table, claim, waitNanos, operation, null);
  }

  /** Takes a lock, and if it is busy fails as given, rather than by what is in the way. */
  Grant acquire(
      Relation table, Claim claim, long waitNanos, Operation operation, @Nullable Fault ifBusy)
      throws SQLException {
    Grant grant = tryAcquire(table, claim);
    return grant != null ? grant : await(table, claim, waitNanos, operation, ifBusy);
  }

  /** The same, for a lock that {@link #tryAcquire} has just been refused. */
  Grant await(
      Relation table, Claim claim, long waitNanos, Operation operation, @Nullable Fault ifBusy)
      throws SQLException {
    long generation = link.catalog.generation();
    Grant grant =
        request(
            asking -> link.coordinator.acquire(table, claim, asking),
            claim,
            table,
            waitNanos,
            operation,
            ifBusy);
    try {
      if (claim.isOwn()) {
        link.catalog.verify();
      }
      if (claim.isOwn() && link.catalog.generation() != generation && isReplaced(table)) {
        throw new TableReplacedException(table);
      }
    } catch (SQLException e) {
      grant.release();
      throw e;
    }
    return grant;
  }

  private boolean isReplaced(Relation table) throws SQLException {
    List<Relation> named = link.catalog.relations(table.name(), SearchPath.SESSION);
    return named.isEmpty()
        ? link.catalog.relation(table.oid()) == null
        : named.get(0).lockId() != table.lockId();
  }

  /** Takes a lock without waiting; null if it is busy. */
  @Nullable Grant acquireIfFree(Relation table, Claim claim, Operation operation)
      throws SQLException {
    try {
      return acquire(table, claim, 0, operation);
    } catch (LockConflictException busy) {
      if (link.backend.status() == Backend.Status.FAILED) {
        throw busy;
      }
      return null;
    }
  }

  Held acquireEverywhere(Claim claim, long waitNanos, Operation operation) throws SQLException {
    return request(
        asking -> link.coordinator.acquireEverywhere(claim, asking),
        claim,
        null,
        waitNanos,
        operation,
        null);
  }

  void confirm(Grant suspended, long waitNanos, Operation operation) throws SQLException {
    request(
        asking -> {
          link.coordinator.confirm(suspended, asking);
          return suspended;
        },
        suspended.claim(),
        null,
        waitNanos,
        operation,
        Fault.TABLE_LOCK_REFUSED);
  }

  private <T> T request(
      Request<T> request,
      Claim claim,
      @Nullable Relation table,
      long waitNanos,
      Operation operation,
      @Nullable Fault ifBusy)
      throws SQLException {
    waits++;
    LockWait wait =
        link.monitor.waitFor(
            link.owner, table == null ? null : table.lockName(), claim, waitNanos > 0);
    LockWait.Outcome outcome = LockWait.Outcome.GRANTED;
    try {
      return make(request, waitNanos, operation, ifBusy, wait);
    } catch (SQLException | RuntimeException | Error e) {
      outcome = Conflicts.outcome(e, waitNanos > 0);
      throw e;
    } finally {
      wait.end(outcome);
    }
  }

  private <T> T make(
      Request<T> request,
      long waitNanos,
      Operation operation,
      @Nullable Fault ifBusy,
      LockWait wait)
      throws SQLException {
    long remaining = operation.remainingNanos();
    try {
      return request.make(new Coordinator.Asking(Math.min(waitNanos, remaining), operation, wait));
    } catch (LockRefusedException refusal) {
      wait.heldUpBy(LockRow.obstacles(List.of(refusal.blocker())));
      throw failure(refusal, operation, remaining < waitNanos, ifBusy);
    } catch (SQLException e) {
      throw Fault.CANCELLED.sqlState().equals(e.getSQLState()) ? failTransaction(e) : e;
    }
  }

  private SQLException failure(
      LockRefusedException refusal,
      Operation operation,
      boolean queryTimeoutFirst,
      @Nullable Fault ifBusy) {
    ErrorCodes codes = link.setting(Setting.ERROR_CODES);
    Redaction redaction = link.monitor.redaction();
    String conflict = Conflicts.describe(refusal, redaction);
    return switch (refusal.reason()) {
      case BUSY ->
          Objects.requireNonNullElse(ifBusy, Conflicts.classify(refusal))
              .exception(codes, conflict);
      case TIMEOUT ->
          queryTimeoutFirst
              ? failTransaction(
                  Fault.CANCELLED.exception(codes, "the query timeout passed: " + conflict))
              : Fault.LOCK_TIMEOUT.exception(codes, "the wait timed out: " + conflict);
      case CANCELLED -> failTransaction(operation.cancellationError());
      case INTERRUPTED ->
          failTransaction(
              Fault.CANCELLED.exception(codes, "the thread was interrupted: " + conflict));
      case DEADLOCK ->
          deadlock(
              refusal.request().table().name(),
              Conflicts.describeCycle(refusal, link.database.lastSurvey(), redaction));
    };
  }

  private SQLException deadlock(String table, String report) {
    link.monitor.deadlock(link.owner, table, report);
    return failTransaction(Fault.DEADLOCK.exception(link.setting(Setting.ERROR_CODES), report));
  }

  /** Fails the open transaction as the server would, so that half of it cannot be committed. */
  SQLException failTransaction(SQLException cause) {
    String why = "a wait for a lock ended with SQLState " + cause.getSQLState();
    try {
      Interrupts.setAsideFor(() -> link.backend.failTransaction(why));
    } catch (SQLException e) {
      cause.addSuppressed(e);
    }
    return cause;
  }
}
