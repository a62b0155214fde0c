package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.site.Usage;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.store.LockInspection;
import dev.oarlock.internal.updatelock.Extent;
import dev.oarlock.internal.updatelock.Rows;
import dev.oarlock.internal.updatelock.UpdateLock;
import dev.oarlock.internal.updatelock.WaitLimits;
import dev.oarlock.internal.updatelock.Worker;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Works out what a read at a known site has to lock, and takes that. */
final class SiteLocking {
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** Others' application locks are looked for one record at a time. */
  private static final int MOST_RECORDS_ASKED_ABOUT = 32;

  private final Backend backend;
  private final Database database;
  private final ConnectionSettings settings;
  private final LockInspection store;
  private final long connection;
  private final @Nullable Connector otherJvms;

  SiteLocking(
      Backend backend,
      Database database,
      ConnectionSettings settings,
      LockInspection store,
      long connection,
      @Nullable Connector otherJvms) {
    this.backend = backend;
    this.database = database;
    this.settings = settings;
    this.store = store;
    this.connection = connection;
    this.otherJvms = otherJvms;
  }

  /** One read's turn. */
  final class Attempt {
    private final Tracker tracker;
    private final Worker worker;
    private final Read read;
    private final ReadLocks locks;
    private final WaitLimits limits;
    private final Usage usage;

    Attempt(Tracker tracker, Worker worker, Read read, ReadLocks locks, WaitLimits limits) {
      this.tracker = tracker;
      this.worker = worker;
      this.read = read;
      this.locks = locks;
      this.limits = limits;
      this.usage = locks.site.usage();
    }

    /** The keys of the rows that the query is about to read are asked for by the given means. */
    void run(SqlCall.Entry entry, KeyProbe probe) throws SQLException {
      Rows rows = read.condition;
      Rows inserts = usage.feedsInserts() ? rows : null;
      if (!outwaitsApplicationLocks(rows)
          || (!usage.group().isEmpty() && !take(Extent.ofGroup(usage.group())))) {
        return;
      }
      Set<Long> conditions = new HashSet<>();
      if (rows.keys() == null && usage.feedsInserts()) {
        conditions.add(rows.hashOfValues());
      }
      if (rows.keys() == null && usage.feedsChanges() && probe.isPossible()) {
        // Threads that run the very same query take turns first, or each would find the same
        // rows, and then read others.
        conditions.add(hashOf(entry));
        if (take(new Extent(read.table(), conditions, inserts, null))) {
          lockFound(probe.keys());
        }
      } else {
        boolean locksRows = rows.keys() != null || usage.feedsChanges();
        take(new Extent(read.table(), conditions, inserts, locksRows ? rows : null));
      }
    }

    /** With no keys, it locks whichever rows the condition may hold for. */
    private void lockFound(@Nullable Set<RecordKey> keys) throws SQLException {
      if (keys != null) {
        read.probed(keys);
      }
      if ((keys == null || !keys.isEmpty()) && outwaitsApplicationLocks(read.rows())) {
        take(new Extent(read.table(), Set.of(), null, read.rows()));
      }
    }

    private boolean take(Extent extent) {
      UpdateLock lock =
          new UpdateLock(
              worker,
              connection,
              extent,
              locks.site,
              tracker.tally(locks.site, read),
              settings.get(Setting.UPDATE_LOCK_TIMEOUT),
              !usage.group().isEmpty());
      locks.add(lock);
      tracker.locks.acquire(lock, otherJvms, limits);
      return lock.isHeld();
    }

    /** It takes no place in their queue, where it could have another's request refused. */
    private boolean outwaitsApplicationLocks(Rows rows) throws SQLException {
      Set<RecordKey> keys = rows.keys();
      long start = System.nanoTime();
      while (keys != null && keys.size() <= MOST_RECORDS_ASKED_ABOUT && isHeldByAnother(keys)) {
        if (limits.isOver().getAsBoolean() || System.nanoTime() - start > limits.timeoutNanos()) {
          locks.site.lockBroken(tracker.tally(locks.site, read));
          return false;
        }
        limits
            .repeat()
            .accept(
                () -> {
                  LockSupport.parkNanos(POLL_NANOS);
                  return false;
                });
      }
      return true;
    }

    private boolean isHeldByAnother(Set<RecordKey> keys) throws SQLException {
      for (RecordKey key : backend.status() == Backend.Status.FAILED ? Set.<RecordKey>of() : keys) {
        for (LockEntry lock : store.applicationLocksOn(read.target.table(), key)) {
          if (!lock.claim().mode().isCompatibleWith(TableMode.READ)
              && !database.wasLastUsedBy(
                  lock.owner().identity().process(), Thread.currentThread().getId())) {
            return true;
          }
        }
      }
      return false;
    }
  }

  private static long hashOf(SqlCall.Entry entry) {
    Tokens tokens = entry.sql().tokens();
    long hash = Rows.hash(tokens.sql());
    int parameters = tokens.parametersIn(new Span(0, tokens.size()));
    for (int index = 1; index <= parameters; index++) {
      Object value = entry.parameters().value(index);
      hash =
          Rows.hash(
              hash,
              value == null
                  ? 0
                  : Rows.hash(
                      value instanceof Object[] array
                          ? Arrays.deepToString(array)
                          : value.getClass().isArray() && !(value instanceof byte[]) ? "" : value));
    }
    return hash;
  }
}
