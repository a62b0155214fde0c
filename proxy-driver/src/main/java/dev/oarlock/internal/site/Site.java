package dev.oarlock.internal.site;

import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Scheduler;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A read after which the same thread writes what it read. Thread-safe. */
public final class Site {
  /** A table of one database, with its schema. */
  record Table(String database, String name) {}

  private static final System.Logger LOG = System.getLogger("dev.oarlock");

  /** Past this, as with a schema for each tenant, the rest are counted together. */
  private static final int MOST_TABLES = 64;

  // A break adds to a score, and each lock that ends well takes a hundredth off it.
  private static final double STOPS_AT = 2.5;
  private static final double DECAY = 0.99;
  private static final double CYCLE = 0.25;

  private final SiteKey key;
  private final Consumer<Usage> onChange;
  private final Map<Table, Tally> tallies = new ConcurrentHashMap<>();
  private final AtomicBoolean logged = new AtomicBoolean();
  private volatile Usage usage;
  private double score;
  private long lastTimeoutNanos;
  private boolean hasTimedOut;

  /** The file's entry as of the last time that the two were brought together. */
  private SiteFile.@Nullable Entry saved;

  private Counts savedOwn = Counts.NONE;

  Site(SiteKey key, Usage usage, Consumer<Usage> onChange) {
    this.key = key;
    this.usage = usage;
    this.onChange = onChange;
  }

  public SiteKey key() {
    return key;
  }

  public Usage usage() {
    return usage;
  }

  public boolean takesLocks() {
    return usage.locking() == Usage.Locking.ON;
  }

  public Tally tally(String database, String table) {
    Table where = new Table(database, table);
    Tally known = tallies.get(where);
    return known != null
        ? known
        : tallies.computeIfAbsent(
            tallies.size() < MOST_TABLES ? where : new Table(database, "*." + key.table()),
            any -> new Tally());
  }

  /** True the first time, so that a loss is logged once. */
  public boolean isFirstLoss() {
    onChange.accept(usage);
    return !logged.getAndSet(true);
  }

  public void learn(Usage seen) {
    if (!usage.merge(seen).equals(usage)) {
      merge(seen);
    }
  }

  private synchronized void merge(Usage seen) {
    usage = usage.merge(seen);
    onChange.accept(usage);
  }

  /** Has sites whose locks have formed a cycle share one lock from now on. */
  public static void group(Collection<Site> sites) {
    String name =
        sites.stream()
            .map(site -> site.usage.group().isEmpty() ? site.key.table() : site.usage.group())
            .min(Comparator.naturalOrder())
            .orElse("");
    sites.forEach(site -> site.learn(site.usage.with(site.usage.within(), name, Usage.Locking.ON)));
  }

  public synchronized void lockEndedWell() {
    score *= DECAY;
  }

  /** Counts a break that says nothing against the site. */
  public void lockBroken(Tally tally) {
    tally.broken();
  }

  public synchronized void lockBrokenInCycle(Tally tally) {
    tally.broken();
    raiseScore(CYCLE);
  }

  /** One pause of the JVM or the server stalls many holders, so those at one time count once. */
  public synchronized void lockTimedOut(Tally tally, long timeoutNanos) {
    tally.broken();
    long now = System.nanoTime();
    if (!hasTimedOut || now - lastTimeoutNanos > timeoutNanos / 2) {
      hasTimedOut = true;
      lastTimeoutNanos = now;
      raiseScore(1);
    }
  }

  private void raiseScore(double by) {
    score += by;
    if (score > STOPS_AT && takesLocks()) {
      score = 0;
      merge(usage.with(usage.within(), "", Usage.Locking.STOPPED));
      // The caller has a latch, and a log handler may well use the database.
      Scheduler.later(
          Duration.ZERO,
          Scheduler.apart(
              () ->
                  LOG.log(
                      System.Logger.Level.WARNING,
                      "Oarlock no longer locks this read of %s, because its locks kept being broken: %s, at %s"
                          .formatted(
                              key.table(),
                              Printable.of(key.read().statement()),
                              key.read().callers()))));
    }
  }

  /** A row for each table of the database, or one that has no counts if it has run nowhere yet. */
  synchronized List<LostUpdate> findings(String database, boolean locking) {
    boolean lostBefore = saved != null && saved.counts().lost() > savedOwn.lost();
    if (tallies.isEmpty()) {
      return List.of(LostUpdate.of(key.table(), key, usage, Counts.NONE, locking, lostBefore));
    }
    return tallies.entrySet().stream()
        .filter(entry -> entry.getKey().database().equals(database))
        .map(
            entry ->
                LostUpdate.of(
                    entry.getKey().name(),
                    key,
                    usage,
                    entry.getValue().counts(),
                    entry.getValue().isLocking(),
                    lostBefore))
        .toList();
  }

  /** What the file is to say, and how much of this JVM's counts that includes. */
  record Pending(SiteFile.Entry entry, Counts own) {}

  /** The file wins where this JVM has learnt nothing since, so that a person's edits hold. */
  synchronized void takeIn(SiteFile.Entry inFile) {
    Usage theirs = inFile.usage();
    Usage merged = theirs.merge(usage);
    if (saved != null) {
      Usage before = saved.usage();
      merged =
          usage.equals(before)
              ? theirs
              : merged.with(
                  merged.within(),
                  usage.group().equals(before.group()) ? theirs.group() : merged.group(),
                  usage.locking() == before.locking() ? theirs.locking() : merged.locking());
    }
    saved = inFile;
    if (!merged.equals(usage)) {
      usage = merged;
      onChange.accept(merged);
    }
  }

  /** Whether the file has had all that this JVM knows. */
  synchronized boolean isSaved() {
    return saved != null && saved.usage().equals(usage) && ownCounts().equals(savedOwn);
  }

  synchronized Pending toSave() {
    Counts own = ownCounts();
    Counts added = own.minus(savedOwn);
    boolean locking =
        (saved != null && added.equals(Counts.NONE))
            ? saved.locking()
            : tallies.values().stream().anyMatch(Tally::isLocking);
    Counts total = saved == null ? added : saved.counts().plus(added);
    return new Pending(new SiteFile.Entry(key, usage, total, locking), own);
  }

  synchronized void saved(Pending pending) {
    saved = pending.entry;
    savedOwn = pending.own;
  }

  private Counts ownCounts() {
    return tallies.values().stream().map(Tally::counts).reduce(Counts.NONE, Counts::plus);
  }
}
