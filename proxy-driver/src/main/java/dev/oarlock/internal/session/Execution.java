package dev.oarlock.internal.session;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A job's way through the session: plan, acquire, run, and release. The caller runs it after {@link
 * #prepare}, and reports back. If a run is undone because it got to a locked record, the caller
 * starts over with {@link #prepare}, which waits for that record.
 */
final class Execution {
  private final Workings session;
  private final Link link;
  private final Job job;
  private final Operation operation;
  private final boolean loads;
  private final Planning planning;
  private final Trip trip;

  private List<Step> steps = List.of();
  private boolean wasInTransaction;
  private boolean reportedAsWide;
  private boolean hasCollided;
  private @Nullable StatementLocks locks;
  private @Nullable Cursors cursors;
  private @Nullable Attempt attempt;
  private Attempt.@Nullable Collision collision;

  /** Only the application's own queries load records. */
  Execution(Workings session, Job job, Operation operation, boolean loads) {
    this.session = session;
    this.link = session.link;
    this.job = job;
    this.operation = operation;
    this.loads = loads;
    this.planning = new Planning(link);
    this.trip = new Trip(session, job);
  }

  /** Runs a job that needs no help between its steps. */
  List<Cursor> run(Job.Call call) throws SQLException {
    Throwable failure;
    do {
      Job.Rewrite rewrite = prepare();
      failure = null;
      try {
        trip.send(call, rewrite);
      } catch (SQLException | RuntimeException | Error e) {
        failure = e;
      }
    } while (!isOver(failure));
    return Objects.requireNonNull(cursors).all();
  }

  /** Takes over a job that a {@link Shortcut} has sent, with its locks and any loaded record. */
  void adopt(ShortcutLocks taken, @Nullable Cursors loading, boolean inTransaction, boolean wasIdle)
      throws SQLException {
    StatementLocks held = take(taken.steps(), inTransaction);
    held.adopt(taken.all());
    cursors = loading != null ? loading : cursors;
    attempt = Attempt.plain(link, held.groups());
    trip.depart(attempt, wasIdle);
  }

  /** Goes on with an adopted job once it is back from the server. */
  List<Cursor> resume(Job.Call call, @Nullable Throwable failure) throws SQLException {
    return isOver(failure) ? Objects.requireNonNull(cursors).all() : run(call);
  }

  /** Reports a run. Returns false if it has been undone, in order to run again. */
  private boolean isOver(@Nullable Throwable failure) throws SQLException {
    if (failure == null) {
      return succeeded();
    }
    if (failure instanceof SQLException error) {
      failed(error);
      return false;
    }
    broke(failure);
    if (failure instanceof Error error) {
      throw error;
    }
    throw (RuntimeException) failure;
  }

  Trip trip() {
    return trip;
  }

  private StatementLocks locks() {
    return Objects.requireNonNull(locks);
  }

  /** Takes the locks, and returns what to send in place of the job's SQL, if anything. */
  Job.@Nullable Rewrite prepare() throws SQLException {
    try {
      Attempt ready = null;
      while (ready == null) {
        ready = tryToPrepare();
      }
      attempt = ready;
      if (operation.cancellation.isCancelled()) {
        throw session.locker.failTransaction(operation.cancellationError());
      }
      // A job that cannot be sent on another statement has no guards, and is only ever sheltered.
      boolean asItIs =
          !ready.isPlain()
              && job.latitudeOfCaller() != Job.Latitude.REWRITE
              && steps.stream().allMatch(step -> step.footprint().load() == null);
      Job.Rewrite rewrite = asItIs ? null : Objects.requireNonNull(cursors).rewrite(ready);
      ready.begin(job, trip.needsTransaction() || session.passage.needsShelter());
      trip.depart(ready, link.backend.status() == Backend.Status.IDLE);
      return rewrite;
    } catch (SQLException | RuntimeException | Error e) {
      release();
      session.transaction.reconcile();
      throw e;
    }
  }

  private @Nullable Attempt tryToPrepare() throws SQLException {
    long waits = session.locker.waits();
    session.passage.withdraw();
    StatementLocks held = locks != null ? locks : plan();
    Attempt.Collision collided = collision;
    if (collided != null) {
      collision = null;
      hasCollided = true;
      await(held, collided.group(), collided.record());
    }
    reportedAsWide = reportedAsWide || Wideness.report(link, steps, held);
    planning.awaitMigrations(held.groups(), session.locker, operation);
    Objects.requireNonNull(cursors).lockFirst();
    held.acquire(trip);
    if (!planning.isCurrent(session.locker.waits() != waits)) {
      release();
      return null;
    }
    Attempt prepared =
        Attempt.prepare(session, held.groups(), job, steps, hasCollided || trip.isRepeat());
    if (prepared == null) {
      held.tables.release();
    }
    return prepared;
  }

  private StatementLocks plan() throws SQLException {
    boolean inTransaction = link.backend.inTransaction();
    StatementLocks needed = take(planning.plan(job), inTransaction);
    for (RowGroup group : needed.groups()) {
      if (group.access.changesExistingRows()) {
        session.startLockedSet();
      }
    }
    return needed;
  }

  private StatementLocks take(List<Step> plan, boolean inTransaction) throws SQLException {
    wasInTransaction = inTransaction;
    steps = plan;
    cursors = new Cursors(session, job, steps, operation, loads);
    locks = new StatementLocks(session, steps, operation);
    trip.planned(steps, locks, wasInTransaction);
    return locks;
  }

  private void await(StatementLocks held, RowGroup group, RecordKey record) throws SQLException {
    WriteRules rules = group.rules;
    if (rules != null && rules.forbids(record)) {
      throw rules.error(record);
    }
    boolean again = group.records.containsKey(record);
    if (again && !group.isStrict(link)) {
      // Holding the record did not get the job past it, so there is nothing finer left to try.
      group.way = RowGroup.Way.BLIND;
    } else if (again && !group.askedServerInVain) {
      // A join can bring a row up twice, and the second time the server will not lock it even for
      // us.
      group.askedServerInVain = true;
    } else if (again || job.latitudeOfCaller() != Job.Latitude.REWRITE) {
      group.records.put(
          record,
          session.locker.acquire(group.access.table(), group.claimOn(record, link), 0, operation));
      throw link.error(
          Fault.RECORD_LOCKED,
          "record (%s) of %s is locked",
          link.shown(record),
          group.access.table().lockName());
    } else {
      group.records.put(record, held.acquireRecord(group, record));
    }
  }

  /** Reports a run without error. Returns false if it has been undone. */
  boolean succeeded() throws SQLException {
    return finish(true);
  }

  private boolean finish(boolean counted) throws SQLException {
    Attempt finished = Objects.requireNonNull(attempt);
    StatementLocks held = locks();
    try {
      if (!trip.succeeded()) {
        return false;
      }
      collision = finished.finish(session.transaction.work);
    } catch (SQLException e) {
      throw giveUp(e, false);
    }
    if (collision != null) {
      held.tables.release();
      return false;
    }
    try {
      if (link.backend.status() == Backend.Status.OPEN) {
        held.tables.confirm();
      }
    } finally {
      settle(finished, held, counted);
    }
    return true;
  }

  private void settle(Attempt finished, StatementLocks held, boolean counted) throws SQLException {
    try {
      Settlement settlement = new Settlement(session, steps, held);
      Objects.requireNonNull(cursors).opened(counted, finished.isPlain() ? settlement : null);
      for (RowGroup group : finished.saved()) {
        session.currentRecords.unload(session.tables.open(group.access.table()));
      }
      settlement.succeeded(job, counted, wasInTransaction, operation);
      warn(finished);
    } finally {
      release();
    }
  }

  private void warn(Attempt finished) {
    if (trip.needsTransaction()) {
      operation.warn(
          Fault.NOT_LOCKED.warning(
              "LOCK TABLE lasts until the transaction ends, which in autocommit is at once. LOCK FILE lasts until it is unlocked"));
    }
    if (!finished.skipped().isEmpty()) {
      session.lockedSet = List.copyOf(finished.skipped());
      session.lockedSet.forEach(
          skip -> link.monitor.skippedRecordOf(skip.group().access.table().lockName()));
      operation.warn(
          Fault.RECORDS_SKIPPED.warning(
              "%s locked records were skipped; SHOW LOCKED SET lists them",
              finished.skipped().size()));
    }
  }

  /** Reports a run that failed. Returns only if it has been undone in order to run again. */
  void failed(SQLException failure) throws SQLException {
    SQLException serverError = ServerErrors.in(failure);
    if (link.backend.isClosed()) {
      throw giveUp(failure, true);
    }
    try {
      if (trip.isRetried(failure, operation)) {
        return;
      }
    } catch (SQLException e) {
      throw giveUp(e, false);
    }
    if (serverError == null && link.backend.status() != Backend.Status.FAILED) {
      // The driver may have run all of it, and then objected to the kind of result.
      if (Script.of(job).controlsTransaction()) {
        throw giveUp(failure, true);
      }
      if (finish(false)) {
        throw failure;
      }
      return;
    }
    try {
      collision = serverError == null ? null : Objects.requireNonNull(attempt).failed(serverError);
    } catch (SQLException e) {
      throw giveUp(e, false);
    }
    if (collision == null) {
      Conflicts.noteIfDeadlock(link, serverError);
      throw giveUp(failure, steps.size() > 1);
    }
    locks().tables.release();
  }

  /** Reports a run that the application broke off, which fails it in the server. */
  void cancelled() {
    giveUp(Fault.CANCELLED.exception("the application cancelled the statement"), false);
  }

  /** Reports a run that ended in something other than an SQL error, at an unknown point. */
  void broke(Throwable failure) {
    try {
      failed(new SQLException(failure));
      release();
    } catch (SQLException e) {
      if (!failure.equals(e.getCause())) {
        failure.addSuppressed(e);
      }
    }
  }

  /**
   * Ends the execution, and returns the error to throw.
   *
   * @param ranInPart whether some of its statements may have succeeded
   */
  private SQLException giveUp(SQLException failure, boolean ranInPart) {
    SQLException result = failure;
    try {
      if (Objects.requireNonNull(attempt).abandon(failure)
          && failure instanceof BatchUpdateException batch) {
        result = ServerErrors.withNothingDone(batch);
      }
      if (!link.backend.isClosed()) {
        new Settlement(session, steps, locks()).failed(ranInPart);
      }
    } catch (SQLException e) {
      result.addSuppressed(e);
    } finally {
      release();
    }
    // The driver quotes the entry as it was sent, and a guard in that lists others' keys.
    boolean quotesKeys = link.redacts() && !Objects.requireNonNull(attempt).isPlain();
    return quotesKeys && result instanceof BatchUpdateException batch
        ? ServerErrors.withoutStatement(batch)
        : result;
  }

  private void release() {
    session.passage.close();
    if (link.backend.isClosed() && locks != null) {
      // Whether the work was committed is not known, so its locks stay until the backend has gone.
      session.inDoubt.add(locks);
    } else if (locks != null) {
      locks.release();
    }
    if (cursors != null) {
      cursors.discardUnused();
    }
    locks = null;
  }
}
