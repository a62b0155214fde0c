package dev.oarlock.internal.store.advisory;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.ServerLimits;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.monitor.LockRow;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.store.LockStore;
import dev.oarlock.internal.store.StatementProtocol;
import dev.oarlock.internal.store.advisory.conflict.ServerWaitOptions;
import dev.oarlock.internal.threads.Interrupts;
import dev.oarlock.internal.threads.Scheduler;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a connection's locks in the server. Its local lock table has no other owner, so it grants
 * whatever is asked.
 */
public final class AdvisoryLockStore implements LockStore {
  /** A stray cancel or a short statement_timeout may hit the call that unlocks. */
  private static final int FLUSH_ATTEMPTS = 3;

  private final Backend backend;
  private final ConnectionSettings settings;
  private final Database database;
  private final ConnectionEntry connection;
  private final LockOwner owner;
  private final AdvisoryLocks locks;
  private final StatementAcquirer acquirer;
  private final AdvisoryProtocol protocol;
  private final IdleWatch idleWatch;
  private volatile boolean releasedAll;

  public AdvisoryLockStore(
      Server server,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      Monitor monitor,
      Database database,
      ConnectionEntry connection)
      throws SQLException {
    monitor.listWith(AdvisoryLocks::listBeside);

    this.settings = settings;
    this.database = database;
    this.connection = connection;
    this.owner = connection.owner();
    this.backend = server.backend();
    this.locks = new AdvisoryLocks(server, database, connection, catalog, settings::current);
    this.acquirer = locks.acquirer();
    this.protocol = new AdvisoryProtocol(server, database, connection, locks);
    this.idleWatch = new IdleWatch(database, connection);
  }

  @Override
  public TableLocks locksOf(Relation table) {
    return locks.locksOf(table);
  }

  @Override
  public boolean mayHaveApplicationLocks() {
    return true;
  }

  @Override
  public @Nullable Grant tryAcquire(Relation table, Claim claim) throws SQLException {
    if (AdvisoryLocks.isTakenAtOnce(claim)) {
      return locks.tryAcquire(table, claim);
    }
    return acquirer.isBlocked(table, claim) ? null : locksOf(table).tryAcquire(owner, claim);
  }

  @Override
  public Grant acquire(Relation table, Claim claim, AcquireOptions options)
      throws LockRefusedException, SQLException {
    if (AdvisoryLocks.isTakenAtOnce(claim)) {
      return locks.acquire(table, claim, waitOptions(options));
    }
    acquirer.await(waitOptions(options));
    return locksOf(table).acquire(owner, claim, WaitOptions.UNCONTESTED);
  }

  @Override
  public Held acquireEverywhere(Claim claim, AcquireOptions options)
      throws LockRefusedException, SQLException {
    if (acquirer.isBlocked(null, claim)) {
      acquirer.await(waitOptions(options));
    }
    return locks.localLocks().acquireEverywhere(owner, claim, WaitOptions.UNCONTESTED);
  }

  /** Whoever preempted the statement has left a notice, so it has waited for them already. */
  @Override
  public void confirm(Grant suspended, AcquireOptions options) throws LockRefusedException {
    suspended.confirm(WaitOptions.UNCONTESTED);
  }

  private ServerWaitOptions waitOptions(AcquireOptions options) {
    options.observer().setAlarm();
    ServerLimits limits = new ServerLimits(settings, options.operation(), options.mayWait());
    return new ServerWaitOptions(
        options.timeoutNanos(),
        options.operation().cancellation(),
        (obstacles, timeouts, waitedNanos) -> {
          options.observer().heldUpBy(LockRow.obstacles(obstacles));
          return limits.enforce(
              timeouts, waitedNanos, () -> obstacles.stream().map(LockEntry::owner).toList());
        });
  }

  @Override
  public List<LockOwner> othersHolding(Relation table, Predicate<Claim> test) {
    return acquirer.othersHolding(table, test);
  }

  @Override
  public StatementProtocol protocol() {
    return protocol;
  }

  @Override
  public List<LockInfo> allLocks() throws SQLException {
    return locks.listing().rows();
  }

  @Override
  public List<LockEntry> holdersOf(Relation table, RecordKey record) throws SQLException {
    return locks.listing().holdersOf(table, record);
  }

  @Override
  public List<LockEntry> applicationLocksOn(Relation table, RecordKey record) throws SQLException {
    return !database.hasSeenApplicationLocksInServer()
        ? List.of()
        : holdersOf(table, record).stream()
            .filter(lock -> lock.claim().isApplicationLock())
            .toList();
  }

  @Override
  public void transactionEnded() {
    locks.transactionEnded();
  }

  @Override
  public void callEnded() throws SQLException {
    Duration again = locks.tellOfMigrations();
    if (again != null) {
      Scheduler.later(again, Scheduler.apart(connection::tidy));
    }
    Interrupts.setAsideFor(this::flush);
    idleWatch.idleFromNow(
        locks.holdsApplicationLocks() ? settings.get(Setting.IDLE_TIMEOUT) : Duration.ZERO);
  }

  private void flush() throws SQLException {
    for (int attempt = 1; !backend.isClosed(); attempt++) {
      try {
        locks.flush();
        return;
      } catch (SQLException e) {
        // If the connection is gone, so are its locks, and the call itself has succeeded.
        if (!backend.isClosed()
            && (attempt == FLUSH_ATTEMPTS || backend.status() == Backend.Status.FAILED)) {
          throw e;
        }
      }
    }
  }

  @Override
  public void closing() {
    try {
      if (!backend.isClosed() && backend.status() == Backend.Status.IDLE) {
        locks.releaseAll();
        releasedAll = true;
      }
    } catch (SQLException unreachable) {
      // They go with the backend.
    }
  }

  @Override
  public void closed(@Nullable Object inDoubt) {
    idleWatch.idleFromNow(Duration.ZERO);
    if (!owner.isEvicted() && !releasedAll && (locks.holdsAny() || inDoubt != null)) {
      endBackendLater(database, connection);
    }
    database.remove(connection);
  }

  /** The server may never learn that the socket is gone, and nobody else knows that it is. */
  private static void endBackendLater(Database database, ConnectionEntry connection) {
    Identity backend = connection.backend();
    if (backend.direct()) {
      Scheduler.later(
          Database.ORPHAN_GRACE,
          Scheduler.apart(
              () ->
                  database
                      .sideConnection(backend.user())
                      .terminate(connection.connector(), backend)));
    }
  }
}
