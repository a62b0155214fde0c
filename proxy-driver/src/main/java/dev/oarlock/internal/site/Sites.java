package dev.oarlock.internal.site;

import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The known sites of a file, or of a database that has no file.
 *
 * <p>Thread-safe. Looking a statement up takes no lock.
 */
public final class Sites {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");

  // A program that makes up SQL or classes as it goes must fill neither the heap nor the file.
  private static final int MOST_SITES = 5000;
  private static final int MOST_STATEMENTS = 2 * MOST_SITES;

  private static final Map<Path, Sites> BY_FILE = new HashMap<>();

  /** A statement with no sites is here if it has been seen ahead of a write to what it read. */
  private final Map<String, List<Site>> byStatement = new ConcurrentHashMap<>();

  private final Map<SiteKey, Site> byKey = new ConcurrentHashMap<>();
  private final Set<String> tables = ConcurrentHashMap.newKeySet();
  private final Set<String> borrowingTwice = ConcurrentHashMap.newKeySet();
  private final @Nullable SiteStore store;
  private @Nullable Site overflow;

  private Sites(@Nullable Path file) {
    store = file == null ? null : new SiteStore(file);
  }

  public static Sites inMemory() {
    return new Sites(null);
  }

  /** The same for each spelling of a path. The file is read the first time. */
  public static synchronized Sites of(Path file) {
    Sites sites = BY_FILE.computeIfAbsent(file.toAbsolutePath().normalize(), Sites::new);
    Objects.requireNonNull(sites.store).open(sites);
    return sites;
  }

  /** Null if the statement has never been seen ahead of a write to what it read. */
  public @Nullable List<Site> at(String statement) {
    return byStatement.get(statement);
  }

  /** Of those on a table that the stack matches, the one that names most of it. */
  public static @Nullable Site match(List<Site> candidates, String table, CallStack stack) {
    Site best = null;
    for (Site site : candidates) {
      List<String> frames = site.key().read().frames();
      if (site.key().table().equals(table)
          && stack.isNamed(frames)
          && (best == null || frames.size() > best.key().read().frames().size())) {
        best = site;
      }
    }
    return best;
  }

  public boolean hasAnyOn(String table) {
    return tables.contains(table);
  }

  /** Has the stack taken at each execution of a statement from now on. */
  public void watch(String statement) {
    if (byStatement.size() < MOST_STATEMENTS) {
      byStatement.putIfAbsent(statement, List.of());
    }
  }

  public Site learn(SiteKey key, Usage seen) {
    Site site = byKey.get(key);
    if (site == null) {
      site = add(key, seen);
      changed(seen);
    }
    site.learn(seen);
    return site;
  }

  synchronized Site add(SiteKey key, Usage usage) {
    if (byKey.size() >= MOST_SITES && !byKey.containsKey(key)) {
      return overflow(usage);
    }
    return byKey.computeIfAbsent(
        key,
        any -> {
          Site site = new Site(key, usage, this::changed);
          tables.add(key.table());
          noteReach(usage);
          byStatement.merge(
              key.read().statement(),
              List.of(site),
              (known, more) -> Stream.concat(known.stream(), more.stream()).toList());
          return site;
        });
  }

  /** Stands for all the sites that there is no room for. Their losses are still counted. */
  private Site overflow(Usage usage) {
    if (overflow == null) {
      LOG.log(
          System.Logger.Level.WARNING,
          "Oarlock knows "
              + MOST_SITES
              + " reads that feed a write, and will lock no further ones");
      overflow =
          new Site(
              new SiteKey("*", new Place("(further statements)", List.of())),
              usage.with("", "", Usage.Locking.STOPPED),
              changed -> {});
    }
    return overflow;
  }

  synchronized void remove(Site site) {
    byKey.remove(site.key());
    byStatement.computeIfPresent(
        site.key().read().statement(),
        (text, known) -> known.stream().filter(other -> other != site).toList());
  }

  Map<SiteKey, Site> all() {
    return Collections.unmodifiableMap(byKey);
  }

  private void noteReach(Usage usage) {
    if (usage.reach() == Reach.THREAD
        && usage.locking() == Usage.Locking.ON
        && !usage.within().isEmpty()) {
      borrowingTwice.add(usage.within());
    }
  }

  /** The methods that give a connection back between a read and its write. */
  public Set<String> methodsThatBorrowTwice() {
    return Collections.unmodifiableSet(borrowingTwice);
  }

  private void changed(Usage usage) {
    noteReach(usage);
    if (store != null) {
      store.syncSoon();
    }
  }

  /** Call while statements run, so that counts are saved and others' sites are picked up. */
  public void inUse(long nowNanos) {
    if (store != null) {
      store.syncIfDue(nowNanos);
    }
  }

  /** Brings all files up to date now. */
  public static synchronized void saveAll() {
    BY_FILE.values().forEach(sites -> Objects.requireNonNull(sites.store).sync());
  }

  /**
   * Lists the sites.
   *
   * @param locking whether one that has not run yet is going to be locked
   */
  public synchronized List<LostUpdate> findings(String database, boolean locking) {
    return Stream.concat(byKey.values().stream(), Stream.ofNullable(overflow))
        .flatMap(site -> site.findings(database, locking).stream())
        .toList();
  }
}
