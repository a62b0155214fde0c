package dev.oarlock.internal.session;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.ParsedSql;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The way through the session for a simple statement that meets nothing, which is most of them. It
 * takes the locks that an {@link Execution} would. At an obstacle to any but a loaded record's it
 * lets go, and the job starts over as an execution. If something happens to the job in the server,
 * an execution takes it over with its locks.
 *
 * <p>Another thread may ask for {@link #run} while the job's own is in the server.
 */
final class Shortcut implements Preemption.Traveller {
  private final Workings session;
  private final Link link;
  private final Itinerary itinerary;
  private final Job.Call job;
  private final Operation operation;
  private final boolean wasIdle;
  private final boolean wasInTransaction;
  private final ShortcutLocks locks;

  /** Set for a query that loads the record whose key it gives. */
  private @Nullable Cursors cursors;

  private @Nullable Execution takenOver;

  private Shortcut(
      Workings session, Itinerary itinerary, Job.Call job, Operation operation, boolean wasIdle)
      throws SQLException {
    this.session = session;
    this.link = session.link;
    this.itinerary = itinerary;
    this.job = job;
    this.operation = operation;
    this.wasIdle = wasIdle;
    this.wasInTransaction = !wasIdle || link.backend.inTransaction();
    this.locks = new ShortcutLocks(session, itinerary, job);
  }

  /** Runs the job and returns its cursors, or else returns null having done nothing. */
  static @Nullable List<Cursor> tryRun(Workings session, Job.Call job, Operation operation)
      throws SQLException {
    Backend.Status status = session.link.backend.status();
    ParsedSql sql = job.onlySql();
    if (sql == null
        || status == Backend.Status.FAILED
        || !(session.passage instanceof Preemption passage)) {
      return null;
    }
    Shortcut shortcut = null;
    boolean admitted = false;
    try {
      Itinerary itinerary = session.itineraries.of(sql, status == Backend.Status.OPEN);
      if (itinerary == null) {
        return null;
      }
      shortcut = new Shortcut(session, itinerary, job, operation, status == Backend.Status.IDLE);
      admitted = shortcut.acquire();
      if (!admitted) {
        return null;
      }
    } finally {
      if (!admitted) {
        if (shortcut != null) {
          shortcut.release();
        }
        session.transaction.reconcile();
      }
    }
    return shortcut.send(passage);
  }

  private boolean acquire() throws SQLException {
    return !job.isUpdatable()
        && (!itinerary.loads || lockLoadedRecord())
        && locks.acquire()
        && session.itineraries.areCurrent()
        && !operation.cancellation.isCancelled();
  }

  /** The one thing that a shortcut may wait for. It has no other lock yet. */
  private boolean lockLoadedRecord() throws SQLException {
    if (job.isBatch()) {
      return false;
    }
    cursors = new Cursors(session, job, locks.steps(), operation, true);
    cursors.lockFirst();
    return cursors.hasLockedFirst();
  }

  private List<Cursor> send(Preemption passage) throws SQLException {
    session.ranOnlyOwnQueries = false;
    locks.count();
    if (link.isStrict() && itinerary.access != null && itinerary.access.changesExistingRows()) {
      session.startLockedSet();
    }
    Throwable failure = null;
    try {
      passage.send(this, job, null);
    } catch (SQLException | RuntimeException | Error e) {
      failure = e;
    }
    if (failure != null || takenOver != null || link.backend.isClosed()) {
      return takeOver().resume(job, failure);
    }
    try {
      settle();
    } finally {
      release();
    }
    return cursors == null ? List.of() : cursors.all();
  }

  /** What {@link Settlement} does for such a statement. */
  private void settle() throws SQLException {
    if (cursors != null) {
      cursors.opened(true, null);
    }
    boolean open = link.backend.status() != Backend.Status.IDLE;
    if (open) {
      link.server.snapshotTaken();
      locks.keep();
    }
    locks.noteSave();
    if (open || wasInTransaction) {
      session.transaction.catchUp();
    } else {
      session.transaction.endQuietly();
    }
  }

  private void release() {
    locks.release();
    if (cursors != null) {
      cursors.discardUnused();
    }
  }

  @Override
  public Passage.Run run() throws SQLException {
    return takeOver().trip();
  }

  private Execution takeOver() throws SQLException {
    if (takenOver == null) {
      Execution execution = new Execution(session, job, operation, !job.isBatch());
      execution.adopt(locks, cursors, wasInTransaction, wasIdle);
      takenOver = execution;
    }
    return takenOver;
  }
}
