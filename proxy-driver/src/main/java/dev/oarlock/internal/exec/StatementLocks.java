package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.applock.SaveLocks;
import dev.oarlock.internal.applock.WriteRules;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.exec.RowGroup.Strategy;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.plan.TableUse.Purpose;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.StatementProtocol;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The locks that a call holds while it runs.
 *
 * <p>They are taken in three stages. First come the whole tables of a save, in their fixed order.
 * Then come records, which stay while the call waits, as rows do in the server. The rest are its
 * {@link TableLockRequests}.
 */
final class StatementLocks {
  /** See {@link StatementProtocol#admit}. */
  @FunctionalInterface
  interface Admission {
    @Nullable Held admit() throws SQLException;
  }

  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final SqlCall call;
  private final Operation operation;
  private final TableLockRequests tables;
  private final IdentityHashMap<RowAccess, RowGroup> groupOf = new IdentityHashMap<>(4);
  private final List<RowGroup> groups = new ArrayList<>(2);
  private final List<Participants> participants = new ArrayList<>(0);
  private List<Grant> saveLocks = List.of();

  StatementLocks(
      ConnectionSettings settings, LockAcquirer acquirer, SqlCall call, Operation operation) {
    this.settings = settings;
    this.acquirer = acquirer;
    this.call = call;
    this.operation = operation;
    this.tables = new TableLockRequests(settings, acquirer, operation);
  }

  /** Adds what a statement needs. Call it once for all the entries that share a footprint. */
  void add(Footprint footprint, Shape shape) {
    for (RowAccess access : footprint.rows()) {
      if (!groupOf.containsKey(access)) {
        RowGroup group = new RowGroup(settings, access);
        groupOf.put(access, group);
        groups.add(group);
      }
    }
    for (TableUse use : footprint.tables()) {
      if (use.purpose() != Purpose.READING || !footprint.doesMoreThanRead(use.table())) {
        tables.add(use, shape);
      }
    }
    if (footprint.participants() != null) {
      participants.add(footprint.participants());
    }
    if (footprint.anywhere() != null) {
      tables.add(footprint.anywhere());
    }
  }

  TableLockRequests tables() {
    return tables;
  }

  List<RowGroup> groups() {
    return groups;
  }

  RowGroup group(RowAccess access) {
    return Objects.requireNonNull(groupOf.get(access));
  }

  /** Whether the call waits for locks that it may never get to. */
  boolean isCoarse() {
    for (RowGroup group : groups) {
      if (group.isCoarse()) {
        return true;
      }
    }
    return tables.includeEveryRecord();
  }

  /** Takes the first stage, unless it has it. */
  void acquireSaveLocks(OpenTables open, Transaction transaction) throws SQLException {
    if (!participants.isEmpty()) {
      List<Relation> whole =
          SaveLocks.tablesFor(participants, open).stream()
              .map(Participants.Participant::table)
              .filter(table -> transaction.saveLockOn(table) == null)
              .toList();
      saveLocks = SaveLocks.acquire(whole, settings.defaultWaitNanos(), acquirer, operation);
      participants.clear();
    }
  }

  /** Takes whatever it does not hold yet of the other two. */
  void acquire(Admission admission) throws SQLException {
    do {
      for (RowGroup group : groups) {
        if (group.strategy() == Strategy.BY_KEY) {
          acquireRecords(group);
        }
      }
    } while (!acquireTables(admission));
  }

  /** Takes over the fast path's grants, which are those that it would have taken itself. */
  void adopt(List<Grant> grants) {
    List<Grant> onTables = new ArrayList<>();
    for (Grant grant : grants) {
      if (grant.claim().record() instanceof RecordKey record) {
        groups.get(0).recordLocked(record, grant);
      } else {
        onTables.add(grant);
      }
    }
    tables.adopt(groups, onTables);
  }

  private void acquireRecords(RowGroup group) throws SQLException {
    Relation table = group.access().table();
    for (RecordKey record : group.keys()) {
      if (group.holds(record)) {
        continue;
      }
      WriteRules rules = group.rules();
      boolean forbidden = rules != null && rules.forbids(record);
      Grant grant = forbidden ? null : acquirer.tryAcquire(table, group.claimOn(record));
      if (grant == null && mayLeaveRecordAlone(group)) {
        group.giveUpKeys();
        return;
      }
      if (rules != null && forbidden) {
        throw rules.error(record);
      }
      if (grant != null) {
        group.recordLocked(record, grant);
      } else {
        acquireRecord(group, record);
      }
    }
  }

  /**
   * Whether it is worth finding out if the statement would really change a record that is locked.
   */
  private boolean mayLeaveRecordAlone(RowGroup group) throws SQLException {
    RowAccess access = group.access();
    boolean mayLeaveIt =
        !Objects.requireNonNull(access.keys()).isExact()
            || (group.skips() && access.guard() != null);
    return mayLeaveIt
        && access.canAvoidRecords()
        && call.replayability() == SqlCall.Replayability.REWRITE;
  }

  void acquireRecord(RowGroup group, RecordKey record) throws SQLException {
    acquireRecord(group, record, group.waitNanos());
  }

  private void acquireRecord(RowGroup group, RecordKey record, long waitNanos) throws SQLException {
    group.recordLocked(
        record,
        acquirer.acquire(group.access().table(), group.claimOn(record), waitNanos, operation));
  }

  /**
   * Does what it takes for the next run to get past a record that the last one got to, or else
   * fails.
   */
  void resolve(Collision collision) throws SQLException {
    RowGroup group = collision.group();
    RecordKey record = collision.record();
    WriteRules rules = group.rules();
    if (rules != null && rules.forbids(record)) {
      throw rules.error(record);
    }
    boolean again = group.holds(record);
    if (again && !group.isStrict()) {
      // Holding the record did not get the call past it, so there is nothing finer left to try.
      group.widen();
    } else if (again && !group.askedServerInVain()) {
      // A join can bring a row up twice, and the second time the server will not lock it even for
      // us.
      group.noteAskedServerInVain();
    } else if (again || call.replayabilityOfCaller() != SqlCall.Replayability.REWRITE) {
      // Only for the error, which names the holder.
      acquireRecord(group, record, 0);
      throw settings.error(
          Fault.RECORD_LOCKED,
          "record (%s) of %s is locked",
          settings.shown(record),
          group.access().table().lockName());
    } else {
      acquireRecord(group, record);
    }
  }

  /**
   * Takes the third stage. Returns false if the call was not admitted, and has to start again from
   * the second.
   */
  boolean acquireTables(Admission admission) throws SQLException {
    tables.acquire(groups);
    Held blocked = admission.admit();
    if (blocked != null) {
      giveBack(blocked);
    }
    return blocked == null;
  }

  private void giveBack(Held blocked) throws SQLException {
    tables.release();
    if (blocked.claim().record() instanceof RecordKey record) {
      for (RowGroup group : groups) {
        if (group.release(record, blocked) && group.strategy() != Strategy.BY_KEY) {
          acquireRecord(group, record);
        }
      }
    }
  }

  /** Its mirrored locks, and what the transaction is going to keep of each. */
  List<StatementLock> describe() {
    List<StatementLock> described = new ArrayList<>();
    for (RowGroup group : groups) {
      group.recordLocks().forEach(record -> described.add(group.describe(record)));
    }
    tables.describeTo(described);
    return described;
  }

  /** Whether a cursor over its result could go on to lock or change rows. */
  boolean mayLockAsRowsAreFetched() {
    return tables.includeEveryTable() || groups.stream().anyMatch(RowGroup::goesOnWhileFetching);
  }

  /** Passes the whole tables of a save on to the transaction. */
  void handSaveLocksTo(Transaction transaction) {
    saveLocks.forEach(transaction::keepSaveLock);
    saveLocks = List.of();
  }

  /** Whether one of its mirrored locks is this very one. */
  boolean include(LockEntry lock) {
    return tables.include(lock)
        || groups.stream().anyMatch(group -> group.recordLocks().contains(lock));
  }

  void releaseMirroredLocks() {
    tables.release();
    groups.forEach(RowGroup::releaseRecords);
  }

  void release() {
    releaseMirroredLocks();
    saveLocks.forEach(Grant::release);
  }
}
