package dev.oarlock.internal.session;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The standard locks of a job on a {@link Shortcut}: those that {@link StatementLocks} would take,
 * if each is free and nothing else has a say. Whatever gives an {@link Attempt} more to do than
 * send the job has to stop it here; {@code ShortcutTest} compares the two ways.
 */
final class ShortcutLocks {
  private final Workings session;
  private final Link link;
  private final Itinerary itinerary;
  private final Job job;

  /** The keys of each entry; null if there is no access, or it is not by key. */
  private @Nullable List<List<RecordKey>> keys;

  /** One for each distinct key, or else the one for a write with no key. */
  private List<Grant> forAccess = List.of();

  private List<Grant> forReads = List.of();

  /** Whether the table has a current record that a save unloads. */
  private boolean maySave;

  ShortcutLocks(Workings session, Itinerary itinerary, Job job) {
    this.session = session;
    this.link = session.link;
    this.itinerary = itinerary;
    this.job = job;
  }

  /** Returns whether it has them all, and the job can be sent as it is. */
  boolean acquire() throws SQLException {
    RowAccess access = itinerary.access;
    if (access == null) {
      return acquireReads();
    }
    return isFreeTo(access)
        && acquireRecords(access)
        && acquireReads()
        && (keys != null || acquireUnkeyed(access))
        && isUnopposed(access);
  }

  /** Whether the connection's own state has no say in the access, but for {@link #maySave}. */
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
    for (RecordKey record : keys.size() == 1 ? keys.get(0) : distinct(keys)) {
      if (!acquireForAccess(Claim.onRecord(table.kind(), record, table.recordMode()))) {
        return false;
      }
    }
    return !forAccess.isEmpty();
  }

  private static List<RecordKey> distinct(List<List<RecordKey>> ofEach) {
    Set<RecordKey> seen = new HashSet<>(2 * ofEach.size());
    List<RecordKey> all = new ArrayList<>(ofEach.size());
    for (List<RecordKey> ofEntry : ofEach) {
      for (int i = 0; i < ofEntry.size(); i++) {
        if (seen.add(ofEntry.get(i))) {
          all.add(ofEntry.get(i));
        }
      }
    }
    return all;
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

  private boolean acquireForAccess(Claim claim) {
    Grant grant = itinerary.write().locks().tryAcquire(link.owner, claim);
    if (grant != null) {
      forAccess = with(forAccess, grant);
    }
    return grant != null;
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

  /** There is nearly always just one. */
  private static List<Grant> with(List<Grant> grants, Grant another) {
    if (grants.isEmpty()) {
      return List.of(another);
    }
    List<Grant> more = grants.size() == 1 ? new ArrayList<>(grants) : grants;
    more.add(another);
    return more;
  }

  /** Whether it needs no {@link Shelter}, against uncommitted work or in order to give way. */
  private boolean isUnopposed(RowAccess access) throws SQLException {
    if (link.isStrict() && Impatience.hasCause(link, access, itinerary.footprint)) {
      return false;
    }
    return !Recall.wouldLoseWork(link, job) || forAccess.stream().noneMatch(Grant::isContested);
  }

  /** Tells the monitor, now that the job will not start over and take them again. */
  void count() {
    for (Itinerary.Stop read : itinerary.reads) {
      read.granted().increment();
    }
    if (itinerary.access != null) {
      itinerary.write().granted().add(forAccess.size());
    }
  }

  /** Leaves to the open transaction what the job has done. */
  void keep() throws SQLException {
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
      work.keepRows(access, forAccess.get(0), keysOf(entry), count);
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

  /** Unloads the current record, if the job has saved it. */
  void noteSave() throws SQLException {
    if (maySave) {
      session.currentRecords.noteSave(
          Objects.requireNonNull(itinerary.access), keysOf(0), job.rowCount(0));
    }
  }

  private @Nullable List<RecordKey> keysOf(int entry) {
    return keys == null ? null : keys.get(entry);
  }

  /** A plan that calls for just these locks. */
  List<Step> steps() {
    List<Step> steps = new ArrayList<>(job.entries().size());
    for (Job.Entry entry : job.entries()) {
      int index = steps.size();
      steps.add(
          new Step(
              index,
              entry.sql().tokens(),
              entry.parameters(),
              itinerary.shape,
              itinerary.footprint,
              itinerary.access == null ? List.of() : Collections.singletonList(keysOf(index))));
    }
    return steps;
  }

  List<Grant> all() {
    return Stream.concat(forReads.stream(), forAccess.stream()).toList();
  }

  void release() {
    Grant.releaseAll(forReads);
    Grant.releaseAll(forAccess);
  }
}
