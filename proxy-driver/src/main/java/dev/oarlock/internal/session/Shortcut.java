package dev.oarlock.internal.session;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.ParsedSql;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The way through the session for a simple statement that meets nothing, which is most of them. It
 * takes the locks that an {@link Execution} would, and decides nothing: at the first obstacle it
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

  /** The keys of each entry; null if there is no access, or it is not by key. */
  private @Nullable List<List<RecordKey>> keys;

  /** One for each key, or else the one for a write with no key. */
  private List<Grant> forAccess = List.of();

  private List<Grant> forReads = List.of();

  /** Whether the table has a current record that a save unloads. */
  private boolean maySave;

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
    } finally {
      if (!admitted) {
        if (shortcut != null) {
          shortcut.release();
        }
        session.transaction.reconcile();
      }
    }
    return admitted ? shortcut.send(passage) : null;
  }

  private boolean acquire() throws SQLException {
    RowAccess access = itinerary.access;
    return !job.isUpdatable()
        && (access == null || (isFreeTo(access) && acquireRecords(access)))
        && acquireReads()
        && (access == null || ((keys != null || acquireUnkeyed(access)) && isUnopposed(access)))
        && session.itineraries.areCurrent()
        && !operation.cancellation.isCancelled();
  }

  private boolean acquireReads() {
    for (Itinerary.Stop read : itinerary.reads) {
      Grant grant = read.locks().tryAcquire(link.owner, read.claim());
      if (grant == null) {
        return false;
      }
      forReads = with(forReads, grant);
    }
    return true;
  }

  private boolean acquireForAccess(Claim claim) {
    Grant grant = itinerary.write().locks().tryAcquire(link.owner, claim);
    if (grant != null) {
      forAccess = with(forAccess, grant);
    }
    return grant != null;
  }

  /** There is nearly always just one. */
  private static List<Grant> with(List<Grant> grants, Grant another) {
    if (grants.isEmpty()) {
      return List.of(another);
    }
    List<Grant> more = grants.size() == 1 ? new ArrayList<>(grants) : grants;
    more.add(another);
    return more;
  }

  /** Whether the connection's own state has no say in the access. */
  private boolean isFreeTo(RowAccess access) throws SQLException {
    OpenTables tables = session.tables;
    if (!link.database.migrating().isEmpty()
        || (itinerary.goesOnWhileFetching && job.mayFetchLazily())) {
      return false;
    }
    if (tables.areUntouched() && !itinerary.mayBeForbidden) {
      return true;
    }
    maySave =
        access.changesExistingRows()
            && session.currentRecords.unloadedBySave(access.table()) != null;
    return WriteRules.of(access, link, tables, session.transaction) == null
        && !(access.removesKeys() && tables.find(access.table()) != null);
  }

  private boolean acquireRecords(RowAccess access) {
    keys = keysOf(access);
    // Only the count of a save by one key tells whether that was the current record.
    if (maySave
        && !(keys != null
            && keys.size() == 1
            && keys.get(0).size() == 1
            && access.has(RowAccess.Trait.COUNTED))) {
      return false;
    }
    if (keys == null) {
      return true;
    }
    Claim table = itinerary.write().claim();
    for (int entry = 0; entry < keys.size(); entry++) {
      List<RecordKey> ofEntry = keys.get(entry);
      for (int i = 0; i < ofEntry.size(); i++) {
        if (!acquireForAccess(Claim.onRecord(table.kind(), ofEntry.get(i), table.recordMode()))) {
          return false;
        }
      }
    }
    return !forAccess.isEmpty();
  }

  private @Nullable List<List<RecordKey>> keysOf(RowAccess access) {
    KeySource source = access.keys();
    List<Job.Entry> entries = job.entries();
    if (source == null) {
      return null;
    }
    if (entries.size() == 1) {
      List<RecordKey> only = source.keys(entries.get(0));
      return only == null ? null : List.of(only);
    }
    return isBulkLoad(access) ? null : source.keysOfEach(entries);
  }

  /**
   * Whether these are more inserts of a transaction that has stopped listing its own. It holds back
   * locks on all missing records already, so keys would spare nobody a wait.
   */
  private boolean isBulkLoad(RowAccess access) {
    return access.onlyInserts()
        && access.canAvoidRecords()
        && session.transaction.work.hasUnlistedNewRecords(access.table());
  }

  private boolean acquireUnkeyed(RowAccess access) {
    return (access.canAvoidRecords() || access.key() == null)
        && acquireForAccess(itinerary.write().claim())
        && forAccess.get(0).avoided().isEmpty();
  }

  /**
   * Whether it needs no {@link Shelter}, against others' uncommitted work or in order to give way.
   */
  private boolean isUnopposed(RowAccess access) throws SQLException {
    if (link.isStrict() && Impatience.hasCause(link, access, itinerary.footprint)) {
      return false;
    }
    return !Recall.wouldLoseWork(link, job) || forAccess.stream().noneMatch(Grant::isContested);
  }

  private List<Cursor> send(Preemption passage) throws SQLException {
    noteDeparture();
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
      boolean open = link.backend.status() != Backend.Status.IDLE;
      if (open) {
        keep();
      }
      if (maySave) {
        session.currentRecords.noteSave(
            Objects.requireNonNull(itinerary.access),
            Objects.requireNonNull(keys).get(0),
            job.rowCount(0));
      }
      if (open || wasInTransaction) {
        session.transaction.catchUp();
      } else {
        session.transaction.endQuietly();
      }
    } finally {
      release();
    }
    return List.of();
  }

  private void noteDeparture() {
    session.ranOnlyOwnQueries = false;
    for (Itinerary.Stop read : itinerary.reads) {
      read.granted().increment();
    }
    RowAccess access = itinerary.access;
    if (access != null) {
      itinerary.write().granted().add(forAccess.size());
      if (link.isStrict() && access.changesExistingRows()) {
        session.startLockedSet();
      }
    }
  }

  private void keep() throws SQLException {
    link.server.snapshotTaken();
    RowAccess access = itinerary.access;
    if (access == null) {
      return;
    }
    // The owner keeps the table alive for as long as it holds anything there.
    link.locksOf(access.table());
    UncommittedWork work = session.transaction.work;
    if (keys != null && holdsAll(access, keys)) {
      work.jot(access, keys, forAccess);
      forAccess = List.of();
      return;
    }
    int entries = job.entries().size();
    for (int entry = 0; entry < entries; entry++) {
      long count = job.rowCount(entry);
      work.keepRows(access, forAccess.get(0), keys == null ? null : keys.get(entry), count);
      // With no keys, one entry that has changed something stands for all.
      if (keys == null && count != 0) {
        return;
      }
    }
  }

  private boolean holdsAll(RowAccess access, List<List<RecordKey>> locked) throws SQLException {
    for (int entry = 0; entry < locked.size(); entry++) {
      if (!UncommittedWork.hasAll(access, locked.get(entry), job.rowCount(entry))) {
        return false;
      }
    }
    return true;
  }

  private void release() {
    Grant.releaseAll(forReads);
    Grant.releaseAll(forAccess);
  }

  @Override
  public Passage.Run run() throws SQLException {
    return takeOver().trip();
  }

  private Execution takeOver() throws SQLException {
    if (takenOver == null) {
      List<Step> steps = new ArrayList<>();
      for (Job.Entry entry : job.entries()) {
        int index = steps.size();
        steps.add(
            new Step(
                index,
                entry.sql().tokens(),
                entry.parameters(),
                itinerary.shape,
                itinerary.footprint,
                itinerary.access == null
                    ? List.of()
                    : Collections.singletonList(keys == null ? null : keys.get(index))));
      }
      Execution execution = new Execution(session, job, operation, !job.isBatch());
      List<Grant> grants = Stream.concat(forReads.stream(), forAccess.stream()).toList();
      execution.adopt(steps, grants, wasInTransaction, wasIdle);
      takenOver = execution;
    }
    return takenOver;
  }
}
