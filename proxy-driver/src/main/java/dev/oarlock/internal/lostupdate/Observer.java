package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.config.Coordination;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.exec.CallSerializer;
import dev.oarlock.internal.exec.Planning;
import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.exec.StatementListener;
import dev.oarlock.internal.lostupdate.statement.ObservedStatements;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.site.Sites;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.store.LockInspection;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One connection's part in {@code lost_updates}. A connection that has the setting off is heard too
 * once another has it on, since its writes can be lost like any others.
 *
 * <p>Calls take turns, except that any thread may close the connection.
 */
public final class Observer implements StatementListener {
  /** A connection has none of these until it is first heard. */
  private record Parts(
      Tracker tracker,
      Sites sites,
      OpenWork work,
      TransactionObserver transactions,
      CallObserver calls) {}

  private static final AtomicLong CONNECTIONS = new AtomicLong();

  private final ConnectionSettings settings;
  private final Monitor monitor;
  private final Isolation isolation;
  private final Supplier<Parts> maker;
  private volatile @Nullable Parts parts;
  private @Nullable Settings registeredUnder;
  private @Nullable ThreadMemory lastThread;

  public Observer(
      Backend backend,
      Catalog catalog,
      ConnectionSettings settings,
      Monitor monitor,
      Database database,
      ConnectionEntry entry,
      LockInspection store,
      LockAcquirer acquirer,
      Transaction transaction,
      Planning planning,
      CallSerializer serializer) {
    this.settings = settings;
    this.monitor = monitor;
    this.isolation = new Isolation(entry.backend().isolation());
    this.maker =
        () -> {
          long id = CONNECTIONS.incrementAndGet();
          Connector otherJvms =
              settings.get(Setting.COORDINATION) == Coordination.JVM ? null : entry.connector();
          Tracker tracker = Tracker.of(monitor);
          Sites sites = tracker.sitesFor(settings.current());
          PoolAdmission.mayBeNeeded();
          OpenWork work = new OpenWork(tracker);
          SiteLocking locking = new SiteLocking(backend, database, settings, store, id, otherJvms);
          ServerComparison comparison = new ServerComparison(backend, database, settings);
          TransactionObserver transactions =
              new TransactionObserver(backend, transaction, tracker, work, isolation);
          CallObserver calls =
              new CallObserver(
                  backend,
                  settings,
                  new ObservedStatements(backend, catalog, settings, planning),
                  new ReadObserver(
                      backend, acquirer, tracker, sites, work, isolation, locking, comparison),
                  new WriteObserver(settings, acquirer, tracker, sites, work, id, otherJvms),
                  transactions,
                  dependencies ->
                      new StrictWrite(backend, transaction, comparison, tracker, dependencies),
                  serializer::whileOutside);
          return new Parts(tracker, sites, work, transactions, calls);
        };
    serializer.onClose(this::closed);
    if (settings.current().tracksLostUpdates()) {
      parts();
    }
  }

  @Override
  public boolean isListening() {
    return settings.current().tracksLostUpdates() || monitor.lostUpdates() != null;
  }

  private Parts parts() {
    Parts known = parts;
    if (known == null) {
      known = maker.get();
      parts = known;
    }
    if (registeredUnder != settings.current()) {
      registeredUnder = settings.current();
      known.tracker.sitesFor(settings.current());
    }
    return known;
  }

  private ThreadMemory memory(Parts known) {
    lastThread =
        lastThread != null && lastThread.isCurrent() ? lastThread : known.tracker.ofCurrentThread();
    return lastThread;
  }

  @Override
  public void around(
      SqlCall.Sendable call, ResultHandler results, Operation operation, Runner runner)
      throws SQLException {
    Parts known = parts();
    ThreadMemory memory = memory(known);
    long now = System.nanoTime();
    known.sites.inUse(now);
    memory.worker.progress(now, true);
    try {
      now =
          known.calls.new Call(memory, known.transactions.scopeOfCall(now), call, operation)
              .run(results, runner, now);
    } catch (SQLException | RuntimeException e) {
      now = System.nanoTime();
      throw e;
    } finally {
      memory.worker.progress(now, false);
      known.tracker.locks.statementEnded(now);
    }
  }

  /** Runs the driver's commit or rollback. */
  public void endTransaction(boolean commits, SqlAction driver) throws SQLException {
    Parts known = parts;
    if (known == null) {
      driver.run();
      return;
    }
    ThreadMemory memory = memory(known);
    memory.worker.progress(System.nanoTime(), true);
    try {
      known.transactions.end(commits, driver, memory);
    } finally {
      memory.worker.progress(System.nanoTime(), false);
    }
  }

  public void isolationSet(int jdbcLevel) {
    isolation.setDefault(jdbcLevel);
  }

  public void savepointSet(String name) {
    withWork(work -> work.savepoint(name));
  }

  public void savepointReleased(String name) {
    withWork(work -> work.releaseSavepoint(name));
  }

  public void rolledBackTo(String name) {
    withWork(work -> work.rollBackTo(name));
  }

  /** The connection has gone back to its pool. */
  public void returned() {
    withWork(
        work -> {
          parts().transactions.catchUp();
          work.endBorrow();
          PoolAdmission.leave();
        });
  }

  private void closed() {
    withWork(
        work -> {
          work.end(false);
          work.endBorrow();
          PoolAdmission.leave();
        });
  }

  private void withWork(Consumer<OpenWork> action) {
    Parts known = parts;
    if (known != null) {
      action.accept(known.work);
    }
  }
}
