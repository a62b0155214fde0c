package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.lostupdate.statement.ObservedStatement;
import dev.oarlock.internal.lostupdate.statement.RowsPattern;
import dev.oarlock.internal.lostupdate.statement.WriteTarget;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.site.CallStack;
import dev.oarlock.internal.site.Sites;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.updatelock.Rows;
import dev.oarlock.internal.updatelock.WaitLimits;
import dev.oarlock.internal.updatelock.Write;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Sees to a connection's writes: what they depend on, and their entries in the log. */
final class WriteObserver {
  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final Tracker tracker;
  private final Sites sites;
  private final OpenWork work;
  private final long connection;
  private final @Nullable Connector otherJvms;

  WriteObserver(
      ConnectionSettings settings,
      LockAcquirer acquirer,
      Tracker tracker,
      Sites sites,
      OpenWork work,
      long connection,
      @Nullable Connector otherJvms) {
    this.settings = settings;
    this.acquirer = acquirer;
    this.tracker = tracker;
    this.sites = sites;
    this.work = work;
    this.connection = connection;
    this.otherJvms = otherJvms;
  }

  /** The writes of one call. */
  final class Writes {
    /** A write, and which of the call's statements it is. Null for one that stands for many. */
    private record Logged(Write write, @Nullable PlannedWrite planned, int step) {}

    private final ThreadMemory memory;
    private final Dependencies dependencies;
    private final List<Logged> logged = new ArrayList<>(1);
    private final List<PlannedWrite> overBaselines = new ArrayList<>(0);
    private final Map<Long, Relation> tables = new HashMap<>(4);
    private final Set<Write> inVain = new HashSet<>(0);
    private boolean isImpatient;
    private boolean hasBegun;

    Writes(ThreadMemory memory, Scope scope, Supplier<CallStack> stack) {
      this.memory = memory;
      this.dependencies = new Dependencies(tracker, sites, work, acquirer, memory, scope, stack);
    }

    void add(int index, int step, SqlCall.Entry entry, ObservedStatement statement) {
      for (WriteTarget target : statement.writes()) {
        long table = target.table().lockId();
        if (tables.put(table, target.table()) == null) {
          // Whoever has the record locked is whom the update lock's holder is going to wait for.
          isImpatient |= acquirer.holdsApplicationLocksIn(target.table());
        }
        isImpatient |= target.isImpatient();
        for (RowsPattern pattern : target.rows()) {
          boolean isListed = work.hasRoomFor(logged.size() + 1);
          boolean hasReads = !isListed && !memory.about(table, Rows.UNKNOWN).isEmpty();
          if (isListed || hasReads) {
            add(
                new PlannedWrite(
                    index,
                    step,
                    entry,
                    statement,
                    target,
                    pattern.resolve(entry.sql().tokens(), entry.parameters())),
                isListed);
          }
          if (!isListed && work.becomesUnlisted(table)) {
            logged.add(
                new Logged(
                    new Write(
                        table, target.kind(), Rows.UNKNOWN, Set.of(), memory.worker, connection),
                    null,
                    step));
          }
        }
      }
    }

    private void add(PlannedWrite planned, boolean isListed) {
      boolean isLocked = dependencies.add(planned);
      WriteTarget target = planned.target();
      if (target.kind() != Write.Kind.LOCK && memory.hasBaselines()) {
        overBaselines.add(planned);
      }
      if (isListed) {
        Write write =
            new Write(
                planned.table(),
                target.kind(),
                planned.rows(),
                target.assignments().keySet(),
                memory.worker,
                connection);
        if (isLocked) {
          write.underOwnLock();
        }
        logged.add(new Logged(write, planned, planned.step()));
      }
    }

    List<Dependency> dependencies() {
      return dependencies.found();
    }

    /** Whether it breaks update locks rather than wait for them. */
    boolean isImpatient() {
      // One more waiter in a full pool would starve the next holder too.
      return isImpatient || dependencies.isStarved() || settings.isStrict();
    }

    /** Waits for others' update locks. */
    void begin(WaitLimits limits) {
      if (logged.isEmpty()) {
        return;
      }
      hasBegun = true;
      tracker.locks.begin(memory.worker, writes(), limits);

      for (Relation table : otherJvms == null ? List.<Relation>of() : tables.values()) {
        List<Write> ofTable =
            writes().stream()
                .filter(write -> write.table() == table.lockId() && !write.isUnderOwnLock())
                .toList();
        if (otherJvms != null && !ofTable.isEmpty() && tracker.hasSitesOn(table)) {
          tracker.locks.beginRemotely(ofTable, otherJvms, limits);
        }
      }
    }

    private List<Write> writes() {
      if (logged.size() == 1) {
        return List.of(logged.get(0).write);
      }
      return logged.stream().map(Logged::write).toList();
    }

    /** Call just ahead of sending a call that commits by itself. */
    void committing() {
      if (hasBegun) {
        tracker.locks.committing(writes());
      }
    }

    /** Finds out who else has got to the rows first. */
    void succeeded(SqlCall call, long returnedNanos) throws SQLException {
      for (Logged one : logged) {
        long count = one.planned == null ? SqlCall.UNKNOWN : countOf(call, one.planned);
        one.write.changed(count == SqlCall.SOME ? 1 : count);
        if (count == 0) {
          inVain.add(one.write);
        }
      }
      tracker.locks.returned(memory.worker, List.copyOf(inVain));
      Map<Read, List<Write>> others = new HashMap<>(2);
      for (Iterator<Dependency> all = dependencies().iterator(); all.hasNext(); ) {
        Dependency dependency = all.next();
        if (countOf(call, dependency.write) == 0) {
          all.remove();
        } else {
          dependency.findRivals(
              others.computeIfAbsent(dependency.read, this::rivalsOf), returnedNanos);
        }
      }
      for (PlannedWrite write : overBaselines) {
        memory.about(write.table(), write.rows()).stream()
            .map(Read::baseline)
            .filter(Objects::nonNull)
            .forEach(baseline -> baseline.forget(write));
      }
    }

    /** It is worked out once for all the rows that a batch writes from one list. */
    private List<Write> rivalsOf(Read read) {
      List<Write> others = tracker.locks.writesSince(read.sentNanos(), read.table(), memory.worker);
      others.removeIf(
          other -> other.kind() != Write.Kind.INSERT && !read.mayHaveRead(other.rows()));
      return others;
    }

    private static long countOf(SqlCall call, PlannedWrite write) throws SQLException {
      return write.target().isCounted() && write.entry().sql().only() != null
          ? call.rowCount(write.index())
          : SqlCall.UNKNOWN;
    }

    /** Tells the transaction which of a call's reads show the rows that it has locked. */
    void lockedBy(List<Read> reads) {
      if (reads.isEmpty()) {
        return;
      }
      for (Logged one : logged) {
        List<Read> ofTable =
            one.write.kind() == Write.Kind.LOCK
                ? reads.stream().filter(read -> read.table() == one.write.table()).toList()
                : List.of();
        if (ofTable.size() == 1 && one.write.rows().keys() == null) {
          work.addLockingRead(one.write, ofTable.get(0));
        }
      }
    }

    /** Leaves to the transaction what the statements from one up to another have done. */
    void handOver(int fromStep, int toStep) {
      List<Write> done = new ArrayList<>(1);
      for (Logged one : logged) {
        if (one.step >= fromStep && one.step < toStep && !inVain.contains(one.write)) {
          done.add(one.write);
        }
      }
      List<Dependency> undecided = new ArrayList<>(0);
      for (Dependency one : dependencies()) {
        if (one.write.step() >= fromStep
            && one.write.step() < toStep
            && (one.isInsert() || one.hasRivals())) {
          undecided.add(one);
        }
      }
      work.add(done, undecided);
    }

    void failed() {
      if (hasBegun) {
        tracker.locks.returned(memory.worker, writes());
      }
    }
  }
}
