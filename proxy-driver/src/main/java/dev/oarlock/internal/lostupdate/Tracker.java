package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.LostUpdates;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.monitor.LostUpdateLister;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.site.LostUpdate;
import dev.oarlock.internal.site.Site;
import dev.oarlock.internal.site.Sites;
import dev.oarlock.internal.site.Tally;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.updatelock.UpdateLocks;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;

/**
 * What all connections to one database share. It outlasts them, since a thread may close the last
 * between its read and its write. Thread-safe.
 */
final class Tracker implements LostUpdateLister {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");

  // All threads share one budget of reads, and past so many threads the idlest are forgotten.
  private static final int ALL_READS = 24_000;
  private static final int MOST_READS = 1024;
  private static final int MOST_THREADS = 6000;

  final UpdateLocks locks = new UpdateLocks();

  private final Monitor monitor;
  private final String database;
  private final Sites unsaved = Sites.inMemory();

  /** Each with whether a connection that uses it has locks on. */
  private final Map<Sites, Boolean> sites = new ConcurrentHashMap<>();

  private final Map<Long, ThreadMemory> threads = new ConcurrentHashMap<>();
  private final ReentrantLock sweeping = new ReentrantLock();
  private volatile int sweepAt = 16;
  private volatile int readsPerThread = MOST_READS;

  private Tracker(Monitor monitor) {
    this.monitor = monitor;
    this.database = monitor.name() + " on " + monitor.server();
  }

  static Tracker of(Monitor monitor) {
    ExitSummary.install();
    return (Tracker) monitor.lostUpdates(() -> new Tracker(monitor));
  }

  /** Those of a connection's file, or else the database's. */
  Sites sitesFor(Settings settings) {
    String file = settings.get(Setting.LOST_UPDATES_FILE);
    Sites found = file.isEmpty() ? unsaved : Sites.of(Path.of(file));
    if (settings.tracksLostUpdates()) {
      sites.merge(
          found, settings.anyMatches(Setting.LOST_UPDATES, LostUpdates::locks), Boolean::logicalOr);
    }
    return found;
  }

  boolean hasSitesOn(Relation table) {
    String name = Printable.whole(table.root().name());
    return sites.keySet().stream().anyMatch(known -> known.hasAnyOn(name));
  }

  Tally tally(Site site, Read read) {
    return site.tally(database, read.target.table().lockName());
  }

  ThreadMemory ofCurrentThread() {
    ThreadMemory memory = threads.get(Thread.currentThread().getId());
    if (memory == null) {
      sweepIfDue();
      memory = new ThreadMemory();
      threads.put(Thread.currentThread().getId(), memory);
    }
    return memory;
  }

  boolean currentThreadHoldsLocks() {
    ThreadMemory memory = threads.get(Thread.currentThread().getId());
    return memory != null && memory.worker.holdsLocks();
  }

  void addMethodsThatBorrowTwice(Set<String> methods) {
    sites.forEach(
        (known, locking) -> methods.addAll(locking ? known.methodsThatBorrowTwice() : Set.of()));
  }

  int readsPerThread() {
    return readsPerThread;
  }

  private void sweepIfDue() {
    if (threads.size() < sweepAt || !sweeping.tryLock()) {
      return;
    }
    try {
      discard(memory -> memory.worker.thread() == null);
      long[] progress =
          threads.values().stream()
              .mapToLong(memory -> memory.worker.progressNanos())
              .sorted()
              .toArray();
      if (progress.length > MOST_THREADS / 2) {
        long oldestKept = progress[progress.length - MOST_THREADS / 2];
        discard(memory -> memory.worker.progressNanos() < oldestKept && memory.worker.isIdle());
      }
      sweepAt = Math.max(16, 2 * threads.size());
      readsPerThread = Math.max(4, Math.min(MOST_READS, ALL_READS / sweepAt));
      threads.values().forEach(memory -> memory.trim(readsPerThread));
    } finally {
      sweeping.unlock();
    }
  }

  private void discard(Predicate<ThreadMemory> test) {
    for (Iterator<ThreadMemory> all = threads.values().iterator(); all.hasNext(); ) {
      ThreadMemory memory = all.next();
      if (test.test(memory)) {
        all.remove();
        memory.discard();
        locks.end(List.of(), false, memory.clear());
      }
    }
  }

  /** Counts a loss, and logs the first of its site. */
  void lost(Dependency dependency, boolean refused) {
    if (!dependency.read.isNewLoss(dependency.rows) && !refused) {
      return;
    }
    Site site = dependency.site();
    Tally tally = tally(site, dependency.read);
    tally.lost();
    if (dependency.read.countsAsExecution()) {
      tally.executed(false);
    }
    String table = Printable.of(dependency.read.target.table().lockName());
    monitor.lostUpdate(table, dependency.columns(), site.key().read(), dependency.place(), refused);
    if (site.isFirstLoss()) {
      LOG.log(
          System.Logger.Level.WARNING,
          "Oarlock: %s in %s (%s). It was read by %s, at %s, and written by %s, at %s. SHOW LOST UPDATES counts further ones"
              .formatted(
                  refused ? "a lost update was refused" : "an update was lost",
                  table,
                  dependency.columns(),
                  Printable.of(site.key().read().statement()),
                  site.key().read().callers(),
                  Printable.of(dependency.place().statement()),
                  dependency.place().callers()));
    }
  }

  @Override
  public List<LostUpdate> findings() {
    return sites.entrySet().stream()
        .flatMap(entry -> entry.getKey().findings(database, entry.getValue()).stream())
        .sorted(LostUpdate.WORST_FIRST)
        .toList();
  }
}
