package dev.oarlock.internal.session;

import dev.oarlock.internal.advisory.Use;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.plan.TableUse.Purpose;
import dev.oarlock.internal.session.RowGroup.Way;
import dev.oarlock.internal.sql.Shape;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The locks that a job holds while it runs.
 *
 * <p>They are taken in three rounds. First come the whole tables of a save, in their fixed order.
 * Then come records, which stay while the job waits, as rows do in the server. The rest are its
 * {@link TableNeeds}.
 */
final class StatementLocks {
  final TableNeeds tables;

  private final Workings session;
  private final Link link;
  private final Operation operation;
  private final IdentityHashMap<RowAccess, RowGroup> groupOf = new IdentityHashMap<>(4);
  private final List<RowGroup> groups = new ArrayList<>(2);
  private final List<Participants> participants = new ArrayList<>(0);
  private List<Grant> saveLocks = List.of();

  StatementLocks(Workings session, List<Step> steps, Operation operation) throws SQLException {
    this.session = session;
    this.link = session.link;
    this.operation = operation;
    this.tables = new TableNeeds(session, operation);
    Footprint previous = null;
    for (Step step : steps) {
      if (!isSame(step.footprint(), previous)) {
        add(step.footprint(), step.shape());
      }
      previous = step.footprint();
      for (int i = 0; i < step.keys().size(); i++) {
        group(previous.rows().get(i)).add(step.keys().get(i));
      }
    }
  }

  @SuppressWarnings("ReferenceEquality") // The entries of a prepared batch share one object.
  private static boolean isSame(Footprint footprint, @Nullable Footprint other) {
    return footprint == other;
  }

  private void add(Footprint footprint, Shape shape) throws SQLException {
    for (RowAccess access : footprint.rows()) {
      session.tables.noteUse(access.table());
      if (!groupOf.containsKey(access)) {
        RowGroup group =
            new RowGroup(access, WriteRules.of(access, link, session.tables, session.transaction));
        groupOf.put(access, group);
        groups.add(group);
      }
    }
    for (TableUse use : footprint.tables()) {
      session.tables.noteUse(use.table());
      if (use.purpose() == Purpose.EMPTYING && session.tables.isReadOnly(use.table())) {
        throw WriteRules.readOnlyError(link, use.table());
      }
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

  List<RowGroup> groups() {
    return groups;
  }

  RowGroup group(RowAccess access) {
    return Objects.requireNonNull(groupOf.get(access));
  }

  /** Whether the job waits for locks that it may never get to. */
  boolean isWide() {
    for (RowGroup group : groups) {
      if (group.isWide()) {
        return true;
      }
    }
    return tables.includeEveryRecord();
  }

  /** Takes whatever the job does not hold yet. */
  void acquire(Trip trip) throws SQLException {
    if (!participants.isEmpty()) {
      List<Relation> whole =
          SaveLocks.tablesFor(participants, session.tables).stream()
              .map(Participants.Participant::table)
              .filter(table -> session.transaction.saveLockOn(table) == null)
              .toList();
      saveLocks = SaveLocks.acquire(whole, link, session.locker, operation);
      participants.clear();
    }
    do {
      for (RowGroup group : groups) {
        if (group.way == Way.BY_KEY) {
          acquireRecords(group, trip.job());
        }
      }
    } while (!acquireTogether(trip));
  }

  /** Takes over a {@link Shortcut}'s grants, which are those that it would have taken itself. */
  void adopt(List<Grant> grants) {
    List<Grant> onTables = new ArrayList<>();
    for (Grant grant : grants) {
      if (grant.claim().record() instanceof RecordKey record) {
        groups.get(0).records.put(record, grant);
      } else {
        onTables.add(grant);
      }
    }
    tables.adopt(groups, onTables);
  }

  private void acquireRecords(RowGroup group, Job job) throws SQLException {
    Relation table = group.access.table();
    for (RecordKey record : group.keys) {
      if (group.records.containsKey(record)) {
        continue;
      }
      WriteRules rules = group.rules;
      boolean forbidden = rules != null && rules.forbids(record);
      Grant grant =
          forbidden ? null : session.locker.tryAcquire(table, group.claimOn(record, link));
      if (grant == null && canGoRound(group, job)) {
        group.giveUpKeys();
        return;
      }
      if (rules != null && forbidden) {
        throw rules.error(record);
      }
      group.records.put(record, grant != null ? grant : acquireRecord(group, record));
    }
  }

  /**
   * Whether it is worth finding out if the statement would really change a record that is locked.
   */
  private boolean canGoRound(RowGroup group, Job job) throws SQLException {
    RowAccess access = group.access;
    boolean mayLeaveIt =
        !Objects.requireNonNull(access.keys()).isExact()
            || (group.skips(link) && access.guard() != null);
    return mayLeaveIt && access.canAvoidRecords() && job.latitude() == Job.Latitude.REWRITE;
  }

  Grant acquireRecord(RowGroup group, RecordKey record) throws SQLException {
    return session.locker.acquire(
        group.access.table(), group.claimOn(record, link), group.waitNanos(link), operation);
  }

  /**
   * Takes the third round. Returns false if the job was not admitted, and has to start again from
   * the second.
   */
  boolean acquireTogether(Trip trip) throws SQLException {
    tables.acquire(groups);
    Held blocked = trip.admit();
    if (blocked != null) {
      giveBack(blocked);
    }
    return blocked == null;
  }

  private void giveBack(Held blocked) throws SQLException {
    tables.release();
    if (blocked.claim().record() instanceof RecordKey record) {
      for (RowGroup group : groups) {
        if (group.records.remove(record, blocked)) {
          blocked.release();
          if (group.way != Way.BY_KEY) {
            group.records.put(record, acquireRecord(group, record));
          }
        }
      }
    }
  }

  /** Its standard locks, and what the transaction is going to keep of each. */
  List<Use> uses() {
    List<Use> uses = new ArrayList<>();
    for (RowGroup group : groups) {
      group.records.values().forEach(record -> uses.add(group.useOf(record)));
    }
    tables.describeTo(uses);
    return uses;
  }

  /** Whether a cursor over its result could go on to lock or change rows. */
  boolean mayLockAsRowsAreFetched() {
    return tables.includeEveryTable() || groups.stream().anyMatch(RowGroup::goesOnWhileFetching);
  }

  /** Passes the whole tables of a save on to the transaction. */
  void keepSaveLocks() {
    saveLocks.forEach(session.transaction::keepSaveLock);
    saveLocks = List.of();
  }

  /** Whether one of its standard locks is this very one. */
  boolean include(Stake stake) {
    return tables.include(stake)
        || groups.stream().anyMatch(group -> group.records.containsValue(stake));
  }

  void releaseStandardLocks() {
    tables.release();
    groups.forEach(RowGroup::releaseRecords);
  }

  void release() {
    releaseStandardLocks();
    saveLocks.forEach(Grant::release);
  }
}
