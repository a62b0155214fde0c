package dev.oarlock.internal.store;

import dev.oarlock.LockConflictException;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.config.ErrorCodes;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.Conflicts;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Destination;
import dev.oarlock.internal.context.TableReplacedException;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.monitor.LockRow;
import dev.oarlock.internal.monitor.LockWait;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Redaction;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.threads.Interrupts;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.function.IntSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Takes a connection's locks from its {@link LockStore}, and turns refusals into SQL errors. */
public final class LockAcquirer {
  @FunctionalInterface
  private interface Request<T> {
    T make(LockStore.AcquireOptions options) throws LockRefusedException, SQLException;
  }

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final Destination destination;
  private final ConnectionSettings settings;
  private final Monitor monitor;
  private final Database database;
  private final LockStore store;
  private final LockOwner owner;
  private final IntSupplier applicationLocksHeld;
  private long waits;

  /** At least as many as it holds. Counting them is left until this reaches the limit. */
  private int applicationLocksAtMost;

  public LockAcquirer(
      Backend backend,
      ConnectionCatalog catalog,
      Destination destination,
      ConnectionSettings settings,
      Monitor monitor,
      Database database,
      LockStore store,
      LockOwner owner,
      IntSupplier applicationLocksHeld) {
    this.backend = backend;
    this.catalog = catalog;
    this.destination = destination;
    this.settings = settings;
    this.monitor = monitor;
    this.database = database;
    this.store = store;
    this.owner = owner;
    this.applicationLocksHeld = applicationLocksHeld;
  }

  /** Whether the owner holds the record for writing, by any kind of lock. */
  public boolean holdsForWriting(Relation table, RecordKey record) {
    return store.locksOf(table).holdsForWriting(owner, record);
  }

  public boolean holdsAny(Relation table, Predicate<Grant> test) {
    return store.locksOf(table).holdsAny(owner, test);
  }

  public boolean holdsApplicationLocksIn(Relation table) {
    return store.mayHaveApplicationLocks()
        && holdsAny(table, grant -> grant.claim().isApplicationLock());
  }

  /** Its own application locks on a record, or on all of its table. */
  public List<Grant> applicationLocksOn(Relation table, RecordKey record) {
    return store.locksOf(table).grantsAround(record).stream()
        .filter(grant -> grant.owner() == owner && grant.claim().isApplicationLock())
        .toList();
  }

  public List<Grant> grantsOn(Relation table) {
    return store.locksOf(table).grantsOf(owner);
  }

  /** Whose locks it takes. */
  public LockOwner owner() {
    return owner;
  }

  /** Counts the requests that were not granted on the spot, and so may have taken a while. */
  public long waits() {
    return waits;
  }

  public @Nullable Grant tryAcquire(Relation table, Claim claim) throws SQLException {
    if (claim.isApplicationLock()) {
      destination.requirePrimary(table.lockName());
    }
    if (claim.isApplicationLock() && claim.record() != null) {
      countApplicationLock();
    }
    Grant grant = store.tryAcquire(table, claim);
    if (grant != null) {
      monitor.granted(table.lockName());
    }
    return grant;
  }

  private void countApplicationLock() throws SQLException {
    int limit = settings.get(Setting.MAX_LOCKS);
    if (applicationLocksAtMost >= limit) {
      applicationLocksAtMost = applicationLocksHeld.getAsInt();
    }
    if (applicationLocksAtMost >= limit) {
      throw Fault.LIMIT.exception(
          "this connection holds %s application record locks, and oarlock.max_locks allows no more. LOCK FILE covers a whole table with one",
          applicationLocksAtMost);
    }
    applicationLocksAtMost++;
  }

  /** Takes a lock that a statement needs on its way. */
  public Grant acquire(Relation table, Claim claim, long waitNanos, Operation operation)
      throws SQLException {
    return acquire(table, claim, waitNanos, operation, null);
  }

  /** Takes a lock, and if it is busy fails as given, rather than by what is in the way. */
  public Grant acquire(
      Relation table, Claim claim, long waitNanos, Operation operation, @Nullable Fault ifBusy)
      throws SQLException {
    Grant grant = tryAcquire(table, claim);
    return grant != null ? grant : await(table, claim, waitNanos, operation, ifBusy);
  }

  /** The same, for a lock that {@link #tryAcquire} has just been refused. */
  public Grant await(
      Relation table, Claim claim, long waitNanos, Operation operation, @Nullable Fault ifBusy)
      throws SQLException {
    long generation = catalog.generation();
    Grant grant =
        request(
            options -> store.acquire(table, claim, options),
            claim,
            table,
            waitNanos,
            operation,
            ifBusy);
    try {
      if (claim.isApplicationLock()) {
        catalog.verify();
      }
      if (claim.isApplicationLock() && catalog.generation() != generation && isReplaced(table)) {
        throw new TableReplacedException(table);
      }
    } catch (SQLException e) {
      grant.release();
      throw e;
    }
    return grant;
  }

  private boolean isReplaced(Relation table) throws SQLException {
    List<Relation> named = catalog.relations(table.name(), SearchPath.SESSION);
    return named.isEmpty()
        ? catalog.relation(table.oid()) == null
        : named.get(0).lockId() != table.lockId();
  }

  /** Takes a lock without waiting; null if it is busy. */
  public @Nullable Grant acquireIfFree(Relation table, Claim claim, Operation operation)
      throws SQLException {
    try {
      return acquire(table, claim, 0, operation);
    } catch (LockConflictException busy) {
      if (backend.status() == Backend.Status.FAILED) {
        throw busy;
      }
      return null;
    }
  }

  public Held acquireEverywhere(Claim claim, long waitNanos, Operation operation)
      throws SQLException {
    return request(
        options -> store.acquireEverywhere(claim, options),
        claim,
        null,
        waitNanos,
        operation,
        null);
  }

  public void confirm(Grant suspended, long waitNanos, Operation operation) throws SQLException {
    request(
        options -> {
          store.confirm(suspended, options);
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
        monitor.waitFor(owner, table == null ? null : table.lockName(), claim, waitNanos > 0);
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
      return request.make(
          new LockStore.AcquireOptions(Math.min(waitNanos, remaining), operation, wait));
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
    ErrorCodes codes = settings.get(Setting.ERROR_CODES);
    Redaction redaction = monitor.redaction();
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
              Conflicts.describeCycle(refusal, database.lastActivity(), redaction));
    };
  }

  private SQLException deadlock(String table, String report) {
    monitor.deadlock(owner, table, report);
    return failTransaction(Fault.DEADLOCK.exception(settings.get(Setting.ERROR_CODES), report));
  }

  /** Adds a deadlock that the server has found among its own locks to the monitor's. */
  public void noteIfDeadlock(@Nullable SQLException serverError) {
    Conflicts.noteIfDeadlock(monitor, owner, serverError);
  }

  /** Fails the open transaction as the server would, so that half of it cannot be committed. */
  public SQLException failTransaction(SQLException cause) {
    String why = "a wait for a lock ended with SQLState " + cause.getSQLState();
    try {
      Interrupts.setAsideFor(() -> backend.failTransaction(why));
    } catch (SQLException e) {
      cause.addSuppressed(e);
    }
    return cause;
  }
}
