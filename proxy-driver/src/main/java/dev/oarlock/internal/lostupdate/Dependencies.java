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
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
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
  private final Set<Read> fed = new HashSet<>(0);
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

  /** Whether one of the reads has lost its lock for want of a connection. */
  boolean isStarved() {
    return !fed.isEmpty()
        && fed.stream().map(Read::locks).anyMatch(locks -> locks != null && locks.wereStarved());
  }

  /** Returns whether one of the reads that it depends on has its update locks. */
  boolean add(PlannedWrite write) {
    Set<RecordKey> keys = write.rows().keys();
    if (keys == null || keys.size() < 2 || memory.about(write.table(), write.rows()).size() < 2) {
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
    List<Read> newestFirst =
        write.target().mayDepend() ? memory.about(write.table(), write.rows()) : List.of();
    if (newestFirst.isEmpty()) {
      return false;
    }
    List<Read> later = new ArrayList<>(0);
    Set<String> readLater = new HashSet<>(0);
    Set<String> safe = new HashSet<>(0);
    boolean isLocked = false;
    for (Read read : newestFirst) {
      if (isRepeatedBy(later, read)) {
        continue;
      }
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
        depend(read, write, uses, readLater);
        ReadLocks locks = read.locks();
        isLocked |= locks != null && locks.allHeld();
      }
      // Even one that has been left is a later read than those before it.
      readLater.addAll(columns);
      later.add(read);
    }
    return isLocked;
  }

  /** Only the latest read at a place counts, and one that adds nothing to it is forgotten. */
  private boolean isRepeatedBy(List<Read> later, Read read) {
    for (Read other : later) {
      if (other.isAtPlaceOf(read)) {
        if (other.supersedes(read) && !fed.contains(read)) {
          memory.forget(read);
        }
        return true;
      }
    }
    return false;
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
    List<Use> uses = new ArrayList<>(3);
    uses.add(new Use(Dependence.DELETE, target.kind() == Write.Kind.DELETE ? columns : Set.of()));
    uses.add(
        new Use(
            Dependence.OVERWRITE, target.assignedAmong(columns, Assignment.Source.APPLICATION)));
    uses.add(
        new Use(Dependence.INCREMENT, target.assignedAmong(columns, Assignment.Source.OLD_VALUE)));
    uses.removeIf(use -> use.columns.isEmpty());
    return uses;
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
    if (reach == Reach.THREAD && System.nanoTime() - read.returnedNanos() > LONGEST_GAP_NANOS) {
      return true;
    }
    if (origin == null) {
      sites.watch(read.statement);
      return read.writes() > 0 && !fed.contains(read);
    }
    if (reach == Reach.TRANSACTION || fed.contains(read)) {
      return false;
    }
    // A read in the write's own transaction may show it, and save taking the write's stack.
    for (Read other : later) {
      if (other.stack != null
          && other.scope.isInTransactionOf(scope)
          && origin.forkWith(other.stack).order() == CallStack.Order.PRECEDES) {
        return true;
      }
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

  private void depend(Read read, PlannedWrite write, List<Use> uses, Set<String> readLater) {
    CallStack origin = read.stack;
    ReadLocks locks = read.locks();
    Site usual =
        locks != null && isAsUsual(read, locks.site.usage(), write, uses) ? locks.site : null;
    int depth =
        origin == null
            ? Integer.MAX_VALUE
            : usual != null
                ? origin.depthOf(usual.usage().within())
                : origin.forkWith(stack.get()).depth();
    if (fed.add(read)) {
      read.fedWrite(depth);
      if (locks != null) {
        work.addWritten(locks);
      }
    }
    Place place =
        usual != null
            ? usual.usage().write()
            : new Place(write.statement().text(), stack.get().names(depth));
    Site learnt = usual != null || origin == null ? usual : learn(read, origin, place, uses);
    if (learnt != null && read.countsAsExecution()) {
      tracker.tally(learnt, read).executed(read.target.mode().locks());
    }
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

  /** Whether a write has nothing to teach about a site, so that its stack need not be taken. */
  private boolean isAsUsual(Read read, Usage usage, PlannedWrite write, List<Use> uses) {
    for (Use use : uses) {
      if (!usage.dependences().contains(use.dependence)
          || !usage.columns().containsAll(use.columns)) {
        return false;
      }
    }
    return read.scope.isInTransactionOf(scope)
        && read.writes() < usage.writes()
        && !usage.within().isEmpty()
        && usage.write().statement().equals(write.statement().text())
        && (usage.repeats() || !memory.isRepeated(read));
  }

  private Site learn(Read read, CallStack origin, Place write, List<Use> uses) {
    CallStack.Fork fork = origin.forkWith(stack.get());
    boolean repeats = memory.isRepeated(read);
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
    return sites.learn(key, usage(read, write, uses, repeats, within));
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
