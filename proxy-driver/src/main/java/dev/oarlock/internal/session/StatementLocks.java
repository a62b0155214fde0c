package dev.oarlock.internal.session;

import dev.oarlock.internal.advisory.Use;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.lock.TableMode;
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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The locks that a job holds while it runs.
 *
 * <p>They are taken in three rounds. First come the whole tables of a save, in their fixed order.
 * Then come records, which stay while the job waits, as rows do in the server. The rest is taken
 * all at once or not at all: a job that waited while it had some of it would hold back locks that
 * have nothing to do with it, the one it is waiting for among them.
 */
final class StatementLocks {
  /** A lock of the third round. */
  private static final class Need {
    final Relation table;
    final Claim claim;
    final long waitNanos;
    @Nullable RowGroup group;
    boolean lockTable;
    Use.Keeping keeping = Use.Keeping.NOTHING;
    @Nullable Grant grant;

    Need(Relation table, Claim claim, long waitNanos, boolean lockTable) {
      this.lockTable = lockTable;
      this.table = table;
      this.claim = claim;
      this.waitNanos = waitNanos;
    }
  }

  private record Place(long table, Claim claim) {}

  private final Workings session;
  private final Link link;
  private final Operation operation;
  private final IdentityHashMap<RowAccess, RowGroup> groupOf = new IdentityHashMap<>(4);
  private final List<RowGroup> groups = new ArrayList<>(2);
  private final Map<Place, Need> onTables = new LinkedHashMap<>(4);
  private final List<Participants> participants = new ArrayList<>(0);
  private final List<Need> needs = new ArrayList<>(4);
  private List<Grant> saveLocks = List.of();
  private @Nullable Claim everywhere;
  private boolean deferredEverywhere;
  private @Nullable Held heldEverywhere;

  StatementLocks(Workings session, List<Step> steps, Operation operation) throws SQLException {
    this.session = session;
    this.link = session.link;
    this.operation = operation;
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
        throw link.error(
            Fault.READ_ONLY,
            "%s is read-only for this connection; READ WRITE changes that",
            use.table().lockName());
      }
      if (use.purpose() != Purpose.READING || !footprint.doesMoreThanRead(use.table())) {
        long wait = shape.has(Shape.Trait.NOWAIT) ? 0 : link.defaultWaitNanos();
        Need need =
            onTables.computeIfAbsent(
                new Place(use.table().lockId(), use.claim()),
                place -> new Need(use.table(), asked(use.claim()), wait, true));
        need.lockTable &= use.purpose() == Purpose.LOCK_TABLE;
        if (shape.has(Shape.Trait.REWIRES) && use.claim().mode().isStrong()) {
          need.keeping = Use.Keeping.AS_MIGRATION;
        } else if (use.purpose() != Purpose.READING && need.keeping == Use.Keeping.NOTHING) {
          need.keeping = Use.Keeping.AS_SERVER;
        }
      }
    }
    if (footprint.participants() != null) {
      participants.add(footprint.participants());
    }
    Footprint.Anywhere anywhere = footprint.anywhere();
    deferredEverywhere |= anywhere != null && anywhere.deferred();
    if (anywhere != null && (anywhere.writes() || everywhere == null)) {
      everywhere =
          anywhere.writes()
              ? Claim.onRecords(Claim.Kind.STANDARD, Claim.Scope.ANY_RECORD, RecordMode.WRITE)
              : Claim.onTable(Claim.Kind.STANDARD, TableMode.ACCESS);
    }
  }

  private Claim asked(Claim claim) {
    return link.isStrict()
        ? new Claim(Claim.Kind.STRICT, claim.scope(), claim.mode(), null)
        : claim;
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
    return everywhere != null && everywhere.scope() == Claim.Scope.ANY_RECORD;
  }

  /** Takes whatever the job does not hold yet. */
  void acquire(Trip trip) throws SQLException {
    if (!participants.isEmpty()) {
      List<Relation> tables =
          SaveLocks.tablesFor(participants, session.tables).stream()
              .map(Participants.Participant::table)
              .filter(table -> session.transaction.saveLockOn(table) == null)
              .toList();
      saveLocks = SaveLocks.acquire(tables, link, session.locker, operation);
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
    listNeeds();
    for (Need busy = tryAll(); busy != null; busy = tryAll()) {
      releaseTogether();
      busy.grant =
          session.locker.acquire(
              busy.table,
              busy.claim,
              busy.waitNanos,
              operation,
              busy.lockTable ? Fault.TABLE_LOCK_REFUSED : null);
    }
    for (Need need : needs) {
      Grant grant = Objects.requireNonNull(need.grant);
      if (need.group != null) {
        need.group.onTable = grant;
      } else if (need.lockTable && need.claim.mode().isStrong()) {
        grant.suspend();
      }
    }
    Held blocked = trip.admit();
    if (blocked != null) {
      giveBack(blocked);
    }
    return blocked == null;
  }

  private void giveBack(Held blocked) throws SQLException {
    releaseTogether();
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
    for (Need need : needs) {
      Grant grant = Objects.requireNonNull(need.grant);
      uses.add(
          need.group != null
              ? need.group.useOf(grant)
              : new Use(need.table, grant, need.keeping, null, false, false));
    }
    if (heldEverywhere != null) {
      boolean writes = heldEverywhere.claim().mode() != TableMode.ACCESS;
      Use.Keeping keeping = deferredEverywhere ? Use.Keeping.FOR_LATER : Use.Keeping.AS_SERVER;
      uses.add(
          new Use(
              null, heldEverywhere, writes ? keeping : Use.Keeping.NOTHING, null, writes, false));
    }
    return uses;
  }

  /** Whether a cursor over its result could go on to lock or change rows. */
  boolean mayLockAsRowsAreFetched() {
    return everywhere != null || groups.stream().anyMatch(RowGroup::goesOnWhileFetching);
  }

  private void listNeeds() {
    needs.clear();
    needs.addAll(onTables.values());
    for (RowGroup group : groups) {
      RowAccess access = group.access;
      Claim.Kind kind = group.isStrict(link) ? Claim.Kind.STRICT : Claim.Kind.STANDARD;
      if (access.removesKeys() && session.tables.find(access.table()) != null) {
        needs.add(
            new Need(
                access.table(),
                Claim.onRecords(kind, Claim.Scope.REMOVALS, RecordMode.WRITE),
                group.waitNanos(link),
                false));
      }
      if (group.way != Way.BY_KEY || group.keys.isEmpty()) {
        Need need =
            new Need(
                access.table(),
                Claim.onRecords(kind, group.scope(), access.mode()),
                group.waitNanos(link),
                false);
        need.group = group;
        needs.add(need);
      }
    }
  }

  /** Returns a need that cannot be met at once, or null when all are. */
  private @Nullable Need tryAll() throws SQLException {
    if (everywhere != null) {
      heldEverywhere =
          session.locker.acquireEverywhere(everywhere, link.defaultWaitNanos(), operation);
    }
    for (Need need : needs) {
      if (need.grant == null) {
        need.grant = session.locker.tryAcquire(need.table, need.claim);
        if (need.grant == null) {
          return need;
        }
      }
    }
    return null;
  }

  /** Once the server has granted a LOCK TABLE, waits for those that it let through meanwhile. */
  void confirmTableLocks() throws SQLException {
    for (Need need : needs) {
      if (need.lockTable && need.claim.mode().isStrong()) {
        session.locker.confirm(Objects.requireNonNull(need.grant), need.waitNanos, operation);
      }
    }
  }

  Grant lockFor(TableUse use) {
    return Objects.requireNonNull(
        Objects.requireNonNull(onTables.get(new Place(use.table().lockId(), use.claim()))).grant);
  }

  Held lockEverywhere() {
    return Objects.requireNonNull(heldEverywhere);
  }

  /** Passes the whole tables of a save on to the transaction. */
  void keepSaveLocks() {
    saveLocks.forEach(session.transaction::keepSaveLock);
    saveLocks = List.of();
  }

  /** Gives up the locks of the third round, ahead of a wait or another attempt. */
  void releaseTogether() {
    for (Need need : needs) {
      if (need.grant != null) {
        need.grant.release();
        need.grant = null;
      }
    }
    if (heldEverywhere != null) {
      heldEverywhere.release();
      heldEverywhere = null;
    }
  }

  /** Whether one of its standard locks is this very one. */
  boolean include(Stake stake) {
    return needs.stream().anyMatch(need -> stake.equals(need.grant))
        || groups.stream().anyMatch(group -> group.records.containsValue(stake))
        || (heldEverywhere != null && stake.claim().equals(everywhere));
  }

  void releaseStandardLocks() {
    releaseTogether();
    groups.forEach(RowGroup::releaseRecords);
  }

  void release() {
    releaseStandardLocks();
    saveLocks.forEach(Grant::release);
  }
}
