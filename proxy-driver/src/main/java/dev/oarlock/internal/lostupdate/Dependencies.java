package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lostupdate.statement.ReadTarget;
import dev.oarlock.internal.lostupdate.statement.WriteTarget;
import dev.oarlock.internal.site.CallStack;
import dev.oarlock.internal.site.Dependence;
import dev.oarlock.internal.site.Place;
import dev.oarlock.internal.site.Reach;
import dev.oarlock.internal.site.Site;
import dev.oarlock.internal.site.SiteKey;
import dev.oarlock.internal.site.Sites;
import dev.oarlock.internal.site.Usage;
import dev.oarlock.internal.sql.shape.Assignment;
import dev.oarlock.internal.sql.shape.Selection;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.updatelock.Write;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the reads that one call's writes depend on, and learns their sites. It is used once. */
final class Dependencies {
  /** A read on a connection that has been given back is forgotten after this long. */
  private static final long LONGEST_GAP_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** More writes than this from one read are a loop, and there is no telling which is its last. */
  private static final int MOST_COUNTED = 8;

  private static final int MANY = 1_000_000;

  /** How a write uses a read. */
  private record Use(Dependence dependence, Set<String> columns) {}

  private final Tracker tracker;
  private final Sites sites;
  private final OpenWork work;
  private final LockAcquirer acquirer;
  private final ThreadMemory memory;
  private final Scope scope;
  private final Supplier<CallStack> stack;
  private final Map<Long, List<Read>> reads = new HashMap<>(4);
  private final Set<Read> fed = Collections.newSetFromMap(new IdentityHashMap<>(2));
  private final List<Dependency> found = new ArrayList<>(0);

  Dependencies(
      Tracker tracker,
      Sites sites,
      OpenWork work,
      LockAcquirer acquirer,
      ThreadMemory memory,
      Scope scope,
      Supplier<CallStack> stack) {
    this.tracker = tracker;
    this.sites = sites;
    this.work = work;
    this.acquirer = acquirer;
    this.memory = memory;
    this.scope = scope;
    this.stack = stack;
  }

  /** Those that can be lost. */
  List<Dependency> found() {
    return found;
  }

  boolean hasReadsOf(long table) {
    return !readsOf(table).isEmpty();
  }

  boolean hasBaselinesOf(long table) {
    return readsOf(table).stream().anyMatch(read -> read.baseline() != null);
  }

  private List<Read> readsOf(long table) {
    return reads.computeIfAbsent(table, memory::of);
  }

  /** Whether one of the reads has lost its lock for want of a connection. */
  boolean isStarved() {
    return fed.stream().map(Read::locks).anyMatch(locks -> locks != null && locks.wereStarved());
  }

  /** Returns whether one of the reads that it depends on has its update locks. */
  boolean add(PlannedWrite write) {
    Set<RecordKey> keys = write.rows().keys();
    if (keys == null || keys.size() < 2 || readsOf(write.table()).size() < 2) {
      return addWhole(write);
    }
    // Each record has a latest read of its own.
    boolean isLocked = true;
    for (RecordKey key : keys) {
      isLocked &= addWhole(write.onlyOf(key));
    }
    return isLocked;
  }

  private boolean addWhole(PlannedWrite write) {
    List<Read> newestFirst = write.target().mayDepend() ? readsOf(write.table()) : List.of();
    List<Read> later = new ArrayList<>(0);
    Set<String> readLater = new HashSet<>(0);
    Set<String> safe = new HashSet<>(0);
    boolean isLocked = false;
    for (Read read : newestFirst) {
      List<Use> uses = usesOf(read, write);
      if (uses.isEmpty()) {
        continue;
      }
      if (write.target().isOptimistic(read.target, write.tokens(), write.entry().parameters())) {
        return false;
      }
      Set<String> columns = new HashSet<>();
      uses.forEach(use -> columns.addAll(use.columns));
      boolean isLeft = hasMovedOn(read, later);
      if (!isLeft && isSafe(read, write)) {
        safe.addAll(columns);
      } else if (!isLeft && !safe.containsAll(columns)) {
        depend(read, write, uses, readLater, newestFirst);
        ReadLocks locks = read.locks();
        isLocked |= locks != null && locks.allHeld();
      }
      // Even one that has been left is a later read than those before it.
      readLater.addAll(columns);
      later.add(read);
    }
    return isLocked;
  }

  private static List<Use> usesOf(Read read, PlannedWrite write) {
    WriteTarget target = write.target();
    if (target.kind() == Write.Kind.INSERT) {
      return usesByInsert(read, write);
    }
    if (!read.mayHaveRead(write.rows())) {
      return List.of();
    }
    Set<String> columns = read.target.columns();
    return Stream.of(
            new Use(Dependence.DELETE, target.kind() == Write.Kind.DELETE ? columns : Set.of()),
            new Use(
                Dependence.OVERWRITE, target.assignedAmong(columns, Assignment.Source.APPLICATION)),
            new Use(
                Dependence.INCREMENT, target.assignedAmong(columns, Assignment.Source.OLD_VALUE)))
        .filter(use -> !use.columns.isEmpty())
        .toList();
  }

  private static List<Use> usesByInsert(Read read, PlannedWrite write) {
    ReadTarget query = read.target;
    boolean mayBeCheck = read.foundNothing() || query.isAggregate();
    if ((!mayBeCheck && query.maxima().isEmpty()) || !read.condition.mayMeet(write.rows())) {
      return List.of();
    }
    Set<String> maxima =
        write.target().assignedAmong(query.maxima(), Assignment.Source.APPLICATION);
    if (!maxima.isEmpty()) {
      return List.of(new Use(Dependence.MAXIMUM, maxima));
    }
    Set<String> tested =
        write.target().assignedAmong(query.tested(), Assignment.Source.APPLICATION);
    boolean namesNoValue = read.condition.keys() == null && !read.condition.hasValues();
    boolean wouldBeSeen =
        namesNoValue
            ? query.tested().isEmpty() || !tested.isEmpty()
            : read.condition.sharesColumnWith(write.rows());
    return mayBeCheck && wouldBeSeen
        ? List.of(
            new Use(Dependence.ABSENCE, tested.isEmpty() ? Set.of(Selection.ALL_COLUMNS) : tested))
        : List.of();
  }

  /** Whether the thread has plainly gone on to other work since a read, given its later ones. */
  private boolean hasMovedOn(Read read, List<Read> later) {
    Reach reach = read.scope.reachTo(scope);
    CallStack origin = read.stack;
    boolean isRepeated =
        later.stream()
            .anyMatch(
                other ->
                    other.statement.equals(read.statement)
                        && other.target.equals(read.target)
                        && Objects.equals(other.stack, origin));
    if (isRepeated
        || (reach == Reach.THREAD
            && System.nanoTime() - read.returnedNanos() > LONGEST_GAP_NANOS)) {
      return true;
    }
    if (origin == null) {
      sites.watch(read.statement);
      return read.writes() > 0 && !fed.contains(read);
    }
    if (reach == Reach.TRANSACTION || fed.contains(read)) {
      return false;
    }
    CallStack.Fork fork = origin.forkWith(stack.get());
    if (read.writes() > 0 && (!later.isEmpty() || fork.depth() < read.depthOfWrites())) {
      return true;
    }
    // A filter that writes after every request seems to follow the reads of earlier ones too.
    return fork.order() == CallStack.Order.PRECEDES
        || isInAnotherTask(read, stack.get(), scope)
        || later.stream().anyMatch(other -> isInAnotherTask(read, other.stack, other.scope));
  }

  private static boolean isInAnotherTask(Read read, @Nullable CallStack later, Scope laterScope) {
    return read.stack != null
        && later != null
        && read.scope.borrow() != laterScope.borrow()
        && read.stack.forkWith(later).order() == CallStack.Order.UNRELATED;
  }

  /** Whether the server, or a lock that was held at the read, keeps the update from being lost. */
  private boolean isSafe(Read read, PlannedWrite write) {
    boolean inserts = write.target().kind() == Write.Kind.INSERT;
    if (read.scope.isInTransactionOf(scope)
        && ((read.isRepeatable() && !inserts && !read.target.isAggregate())
            || work.hasHeld(write.table(), write.rows(), inserts, read.returnedNanos()))) {
      return true;
    }
    if (!read.wasMadeUnderExplicitLocks()) {
      return false;
    }
    Relation table = write.target().table();
    Set<RecordKey> keys = write.rows().keys();
    if (keys == null) {
      return acquirer.holdsAny(
          table,
          grant ->
              grant.claim().isApplicationLock()
                  && read.wasMadeUnder(grant)
                  && (!inserts || grant.claim().mode().isStrong()));
    }
    return keys.stream()
        .allMatch(
            key -> acquirer.applicationLocksOn(table, key).stream().anyMatch(read::wasMadeUnder));
  }

  private void depend(
      Read read,
      PlannedWrite write,
      List<Use> uses,
      Set<String> readLater,
      List<Read> newestFirst) {
    CallStack origin = read.stack;
    int depth = origin == null ? Integer.MAX_VALUE : origin.forkWith(stack.get()).depth();
    if (fed.add(read)) {
      read.fedWrite(depth);
      ReadLocks locks = read.locks();
      if (locks != null) {
        work.addWritten(locks);
      }
    }
    Place place = new Place(write.statement().text(), stack.get().names(depth));
    Site learnt = origin == null ? null : learn(read, origin, place, uses, newestFirst);
    // With no stack there is nothing to learn, but a loss still has to be shown somewhere.
    Supplier<Site> site =
        () ->
            learnt != null
                ? learnt
                : sites.learn(
                    new SiteKey(read.target.name(), new Place(read.statement, List.of())),
                    usage(read, place, uses, false, ""));
    Set<String> losable = new HashSet<>();
    for (Use use : uses) {
      if (use.dependence == Dependence.ABSENCE
          ? read.foundNothing()
          : use.dependence != Dependence.INCREMENT) {
        losable.addAll(use.columns);
      }
    }
    losable.removeAll(readLater);
    if (!losable.isEmpty()) {
      found.add(new Dependency(read, write, losable, site, place, memory.worker));
    }
  }

  private Site learn(
      Read read, CallStack origin, Place write, List<Use> uses, List<Read> newestFirst) {
    CallStack.Fork fork = origin.forkWith(stack.get());
    boolean repeats =
        newestFirst.stream()
            .takeWhile(other -> other != read)
            .anyMatch(
                other -> origin.equals(other.stack) && other.statement.equals(read.statement));
    String within = fork.order() == CallStack.Order.UNRELATED ? "" : origin.methodAt(fork.depth());
    List<String> frames = origin.names(fork.depth());
    Site known =
        Sites.match(
            Objects.requireNonNullElse(sites.at(read.statement), List.of()),
            read.target.name(),
            origin);
    SiteKey key = new SiteKey(read.target.name(), new Place(read.statement, frames));
    if (known != null && known.key().read().frames().size() >= frames.size()) {
      key = known.key();
      ReadLocks locks = read.locks();
      String earlier = known.usage().within();
      boolean isInside = !earlier.isEmpty() && origin.depthOf(earlier) <= fork.depth();
      within = isInside && !(locks != null && locks.wereLeftBehind()) ? earlier : "";
    }
    Site site = sites.learn(key, usage(read, write, uses, repeats, within));
    if (read.countsAsExecution()) {
      tracker.tally(site, read).executed(read.target.mode().locks());
    }
    return site;
  }

  private Usage usage(Read read, Place write, List<Use> uses, boolean repeats, String within) {
    Set<String> columns = new HashSet<>();
    Set<Dependence> dependences = EnumSet.noneOf(Dependence.class);
    for (Use use : uses) {
      use.columns.forEach(column -> columns.add(Printable.whole(column)));
      dependences.add(use.dependence);
    }
    return new Usage(
        write,
        columns,
        dependences,
        read.scope.reachTo(scope),
        read.writes() > MOST_COUNTED ? MANY : read.writes(),
        repeats,
        within,
        "",
        Usage.Locking.ON);
  }
}
