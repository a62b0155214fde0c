package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.config.LostUpdates;
import dev.oarlock.internal.exec.Attempt;
import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.lostupdate.statement.ObservedStatement;
import dev.oarlock.internal.lostupdate.statement.ReadTarget;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.site.CallStack;
import dev.oarlock.internal.site.Dependence;
import dev.oarlock.internal.site.Site;
import dev.oarlock.internal.site.Sites;
import dev.oarlock.internal.site.Usage;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.updatelock.UpdateLock;
import dev.oarlock.internal.updatelock.WaitLimits;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;

/**
 * Sees to a connection's reads: their update locks before they run, and what they found afterwards.
 */
final class ReadObserver {
  private final Backend backend;
  private final LockAcquirer acquirer;
  private final Tracker tracker;
  private final Sites sites;
  private final OpenWork work;
  private final Isolation isolation;
  private final SiteLocking locking;
  private final ServerComparison comparison;

  ReadObserver(
      Backend backend,
      LockAcquirer acquirer,
      Tracker tracker,
      Sites sites,
      OpenWork work,
      Isolation isolation,
      SiteLocking locking,
      ServerComparison comparison) {
    this.backend = backend;
    this.acquirer = acquirer;
    this.tracker = tracker;
    this.sites = sites;
    this.work = work;
    this.isolation = isolation;
    this.locking = locking;
    this.comparison = comparison;
  }

  /** The reads of one call. */
  final class Reads {
    private final ThreadMemory memory;
    private final Scope scope;
    private final Supplier<CallStack> stack;
    private final List<Read> reads = new ArrayList<>(1);

    Reads(ThreadMemory memory, Scope scope, Supplier<CallStack> stack) {
      this.memory = memory;
      this.scope = scope;
      this.stack = stack;
    }

    void add(
        SqlCall call, SqlCall.Entry entry, ObservedStatement statement, Supplier<WaitLimits> limits)
        throws SQLException {
      List<Site> known = sites.at(statement.text());
      CallStack origin = statement.takesSample() || known != null ? stack.get() : null;
      for (ReadTarget target : statement.reads()) {
        Read read =
            new Read(
                statement.text(),
                target,
                target.rows().resolve(entry.sql().tokens(), entry.parameters()),
                scope,
                origin);
        reads.add(read);
        Site site =
            known == null || origin == null || !target.mode().locks()
                ? null
                : Sites.match(known, target.name(), origin);
        if (site != null && site.usage().locking() != Usage.Locking.OFF) {
          protect(
              read,
              site,
              entry,
              new KeyProbe(backend, statement, target, entry, call.isPrepared()),
              limits.get());
        }
      }
    }

    private void protect(
        Read read, Site site, SqlCall.Entry entry, KeyProbe probe, WaitLimits limits)
        throws SQLException {
      ReadLocks locks = new ReadLocks(site);
      read.atSite(locks);
      if (site.takesLocks()) {
        releaseEarlier(read, site);
        work.addLocked(read);
        memory.addLocked(read);
        locking.new Attempt(tracker, memory.worker, read, locks, limits).run(entry, probe);
      }
      boolean canLose =
          site.usage().dependences().contains(Dependence.OVERWRITE)
              || site.usage().dependences().contains(Dependence.DELETE);
      Baseline baseline =
          read.target.mode() == LostUpdates.STRICT && canLose ? comparison.take(read, probe) : null;
      if (baseline != null) {
        read.compareWith(baseline);
      }
    }

    /** A thread that comes to a site again has done with its last visit, unless it is in a loop. */
    private void releaseEarlier(Read read, Site site) {
      List<UpdateLock> done = new ArrayList<>(0);
      for (Read earlier : memory.locked()) {
        ReadLocks locks = Objects.requireNonNull(earlier.locks());
        if (locks.site == site
            && !reads.contains(earlier)
            && Objects.equals(earlier.stack, read.stack)
            && (!site.usage().repeats() || earlier.condition.meets(read.condition))) {
          locks.noMoreWrites(done);
        }
      }
      tracker.locks.end(List.of(), false, done);
    }

    /** Lets go of the locks of earlier reads whose methods the thread has left, or started over. */
    void releaseLeftBehind() {
      List<UpdateLock> done = new ArrayList<>(0);
      for (Read earlier : memory.locked()) {
        ReadLocks locks = Objects.requireNonNull(earlier.locks());
        Usage usage = locks.site.usage();
        CallStack origin = Objects.requireNonNull(earlier.stack);
        int depth =
            usage.within().isEmpty() || earlier.scope.isInTransactionOf(scope)
                ? -1
                : origin.depthOf(usage.within());
        CallStack.Fork fork = depth < 0 ? null : origin.forkWith(stack.get());
        if (fork != null
            && (fork.depth() < depth
                || (fork.depth() == depth
                    && fork.order() == CallStack.Order.PRECEDES
                    && !usage.repeats()))) {
          locks.noMoreWrites(done);
        }
      }
      tracker.locks.end(List.of(), false, done);
    }

    void succeeded(SqlCall.Sendable call, ResultHandler results, long sentNanos, long returnedNanos)
        throws SQLException {
      if (reads.isEmpty()) {
        return;
      }
      // A callable statement has gone through its result already.
      boolean hasOneResult =
          !call.isBatch()
              && call.isOneStatement()
              && !call.entries().get(0).sql().tokens().is(0, "{");
      boolean isEmpty = hasOneResult && call.rowCount(0) == 0;
      boolean isRepeatable = scope.transaction() != null && isolation.isRepeatable();
      for (Read read : reads) {
        read.ran(isRepeatable ? work.blockBeganNanos() : sentNanos, returnedNanos, isRepeatable);
        if (isEmpty) {
          read.noteFoundNothing();
        } else if (hasOneResult) {
          read.follow(results);
        }
        if (acquirer.holdsApplicationLocksIn(read.target.table())) {
          read.madeUnderExplicitLocks();
        }
        memory.add(read, tracker.readsPerThread());
      }
    }

    List<Read> all() {
      return reads;
    }

    void failed() {
      List<UpdateLock> done = new ArrayList<>(0);
      reads.stream()
          .map(Read::locks)
          .filter(Objects::nonNull)
          .forEach(locks -> locks.noMoreWrites(done));
      tracker.locks.end(List.of(), false, done);
    }
  }
}
