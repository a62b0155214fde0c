package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.transaction.UncommittedWork;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The mirrored locks of a call on the {@link FastPath}: those that {@link StatementLocks} would
 * take, if each is free.
 */
final class FastPathLocks {
  private final CachedLockPlan plan;
  private final SqlCall call;

  /** The keys of each entry; null if there is no access, or it is not by key. */
  private @Nullable List<List<RecordKey>> keys;

  /** One for each distinct key, or else the one for a write with no key. */
  private List<Grant> forAccess = List.of();

  private List<Grant> forReads = List.of();

  FastPathLocks(CachedLockPlan plan, SqlCall call) {
    this.plan = plan;
    this.call = call;
  }

  @Nullable RowAccess access() {
    return plan.access();
  }

  /** Returns whether it has them all. */
  boolean acquire(UncommittedWork work) {
    RowAccess access = plan.access();
    if (access == null) {
      return acquireReads();
    }
    keys = keysOf(access, work);
    return keys != null
        ? acquireRecords(keys) && acquireReads()
        : (access.canAvoidRecords() || access.key() == null)
            && acquireReads()
            && acquireForAccess(plan.write().claim());
  }

  /** The write, for the rules to look at; null if the statement only reads. */
  StatementRule.@Nullable LockedWrite write() {
    RowAccess access = plan.access();
    return access == null
        ? null
        : new StatementRule.LockedWrite(call, plan.footprint(), access, keys, forAccess);
  }

  private boolean acquireRecords(List<List<RecordKey>> ofEach) {
    Claim table = plan.write().claim();
    for (RecordKey record : ofEach.size() == 1 ? ofEach.get(0) : distinct(ofEach)) {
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

  private @Nullable List<List<RecordKey>> keysOf(RowAccess access, UncommittedWork work) {
    KeySource source = access.keys();
    List<SqlCall.Entry> entries = call.entries();
    if (source == null) {
      return null;
    }
    if (entries.size() == 1) {
      List<RecordKey> only = source.keys(entries.get(0));
      return only == null ? null : List.of(only);
    }
    // A transaction that has stopped listing its inserts holds back locks on all missing records
    // already, so keys would spare nobody a wait.
    boolean isBulkLoad =
        access.onlyInserts()
            && access.canAvoidRecords()
            && work.hasUnlistedNewRecords(access.table());
    return isBulkLoad ? null : source.keysOfEach(entries);
  }

  private boolean acquireForAccess(Claim claim) {
    Grant grant = plan.write().tryAcquire(claim);
    if (grant != null) {
      forAccess = with(forAccess, grant);
    }
    return grant != null;
  }

  private boolean acquireReads() {
    List<CachedLockPlan.TableLockStep> reads = plan.reads();
    for (int i = 0; i < reads.size(); i++) {
      Grant grant = reads.get(i).tryAcquire(reads.get(i).claim());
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

  /** Tells the monitor, now that the call will not start over and take them again. */
  void count() {
    for (int i = 0; i < plan.reads().size(); i++) {
      plan.reads().get(i).granted().increment();
    }
    if (plan.access() != null) {
      plan.write().granted().add(forAccess.size());
    }
  }

  /** Leaves to the open transaction what the call has done. */
  void handTo(UncommittedWork work) throws SQLException {
    RowAccess access = plan.access();
    if (access == null) {
      return;
    }
    if (keys != null && holdsAll(access, keys)) {
      work.addPending(access, keys, forAccess);
      forAccess = List.of();
      return;
    }
    int entries = call.entries().size();
    for (int entry = 0; entry < entries; entry++) {
      long count = call.rowCount(entry);
      work.keepRows(access, forAccess.get(0), keysOf(entry), count);
      // With no keys, one entry that has changed something stands for all.
      if (keys == null && count != 0) {
        return;
      }
    }
  }

  private boolean holdsAll(RowAccess access, List<List<RecordKey>> locked) throws SQLException {
    for (int entry = 0; entry < locked.size(); entry++) {
      if (!UncommittedWork.hasAll(access, locked.get(entry), call.rowCount(entry))) {
        return false;
      }
    }
    return true;
  }

  @Nullable List<RecordKey> keysOf(int entry) {
    return keys == null ? null : keys.get(entry);
  }

  /** A plan that calls for just these locks. */
  List<Step> steps() {
    List<Step> steps = new ArrayList<>(call.entries().size());
    for (SqlCall.Entry entry : call.entries()) {
      int index = steps.size();
      steps.add(
          new Step(
              index,
              entry.sql().tokens(),
              entry.parameters(),
              plan.shape(),
              plan.footprint(),
              plan.access() == null ? List.of() : Collections.singletonList(keysOf(index))));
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
