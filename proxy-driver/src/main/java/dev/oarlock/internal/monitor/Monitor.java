package dev.oarlock.internal.monitor;

import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.site.LostUpdate;
import dev.oarlock.internal.site.Place;
import dev.oarlock.internal.sql.text.Tokens;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes note of what happens to one database's locks. It outlasts the connections and a restart of
 * the server. Thread-safe.
 */
public final class Monitor {
  /** Stands for what is on no one table, and for the tables past {@link #MOST_TABLES}. */
  public static final String ANY_TABLE = "*";

  static final System.Logger LOG = System.getLogger("dev.oarlock");

  private static final int MOST_TABLES = 10_000;
  private static final int DEADLOCKS_KEPT = 32;

  /** More than one while connections from before a restart of the server linger. */
  final Set<Database> databases = ConcurrentHashMap.newKeySet();

  private final String name;
  private final String server;
  private final Map<String, Counters> tables = new ConcurrentHashMap<>();
  private final Deque<Deadlock> deadlocks = new ArrayDeque<>();
  private final WideStatements wideStatements = new WideStatements();
  private volatile Redaction redaction = Redaction.OFF;
  private volatile @Nullable LockLister lister;
  private volatile @Nullable LostUpdateLister lostUpdates;

  Monitor(String name, String server) {
    this.name = name;
    this.server = server;
  }

  public String name() {
    return name;
  }

  public String server() {
    return server;
  }

  public Redaction redaction() {
    return redaction;
  }

  /** It holds for all connections, since the messages of each speak of the others. */
  public void redactFromNowOn() {
    redaction = Redaction.ON;
  }

  Counters counters(String table) {
    Counters counters = tables.get(table);
    return counters != null
        ? counters
        : tables.computeIfAbsent(
            tables.size() < MOST_TABLES ? table : ANY_TABLE, key -> new Counters());
  }

  Map<String, Counters> tables() {
    return Collections.unmodifiableMap(tables);
  }

  /** Notes a lock that was granted on the spot. */
  public void granted(String table) {
    grantsIn(table).increment();
  }

  /** Where those are counted, for a caller that has many. */
  public LongAdder grantsIn(String table) {
    return counters(table).grants;
  }

  /**
   * Notes a request that was not.
   *
   * @param table null if it may well meet no obstacle, and counts only once it does
   * @param mayWait false if it is to be refused when the lock is busy
   */
  public LockWait waitFor(LockOwner owner, @Nullable String table, Claim claim, boolean mayWait) {
    return new LockWait(this, owner, table, claim, mayWait);
  }

  /**
   * Notes a deadlock, on its victim's thread.
   *
   * @param report printable, and redacted if need be
   */
  public void deadlock(LockOwner victim, String table, String report) {
    counters(table).deadlocks.increment();
    String time = Instant.now().truncatedTo(ChronoUnit.MILLIS).toString();
    synchronized (deadlocks) {
      deadlocks.addFirst(new Deadlock(time, victim.identity().process(), report));
      if (deadlocks.size() > DEADLOCKS_KEPT) {
        deadlocks.removeLast();
      }
    }
    if (Events.mayBeRecorded()) {
      Events.Cycle.record(name, victim.identity().process(), report);
    }
  }

  /** The newest first. */
  List<Deadlock> deadlocks() {
    synchronized (deadlocks) {
      return List.copyOf(deadlocks);
    }
  }

  public void skippedRecordOf(String table) {
    counters(table).skippedRecords.increment();
  }

  /**
   * Notes a statement that waits for every application lock in some tables, or in {@link
   * #ANY_TABLE}.
   */
  public void lockedCoarsely(Tokens statement, List<String> inTables, String reason) {
    inTables.forEach(table -> counters(table).wideStatements.increment());
    if (wideStatements.isNew(statement)) {
      wideStatements.log(
          redaction.statement(statement.sql()),
          inTables.contains(ANY_TABLE)
              ? "any application lock in the database"
              : "any application record lock in " + String.join(", ", inTables),
          reason);
    }
  }

  /** Call it before a connection says that it keeps its locks in the server. */
  public void listWith(LockLister store) {
    lister = store;
  }

  LockLister lister() {
    return Objects.requireNonNull(lister);
  }

  /** Null until a connection has had {@code lost_updates} on. */
  public @Nullable LostUpdateLister lostUpdates() {
    return lostUpdates;
  }

  /** Makes the one that there is, the first time. */
  public synchronized LostUpdateLister lostUpdates(Supplier<LostUpdateLister> maker) {
    LostUpdateLister known = Objects.requireNonNullElseGet(lostUpdates, maker);
    lostUpdates = known;
    return known;
  }

  /** Worst first. */
  public List<LostUpdate> findings() {
    LostUpdateLister known = lostUpdates;
    return known == null ? List.of() : known.findings();
  }

  /** Notes a lost update, on the thread that has written it. */
  public void lostUpdate(String table, String columns, Place read, Place write, boolean refused) {
    if (Events.mayBeRecorded()) {
      Events.Loss.record(name, table, columns, read, write, refused);
    }
  }
}
