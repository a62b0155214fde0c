package dev.oarlock.internal.store.advisory;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.store.advisory.conflict.Listing;
import dev.oarlock.internal.store.advisory.conflict.ServerWaitOptions;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.BackendInfo;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.Migrations;
import dev.oarlock.internal.store.advisory.server.Poolers;
import dev.oarlock.internal.store.advisory.server.PreparedTransfer;
import dev.oarlock.internal.store.advisory.server.Presence;
import dev.oarlock.internal.store.advisory.server.SessionLockSet;
import dev.oarlock.internal.store.advisory.server.UnlockAllProtection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One connection's locks, kept by the server. It is used by one thread at a time. */
final class AdvisoryLocks {
  private final AdvisoryContext context;
  private final ApplicationLockKeys applicationLocks;
  private final InFlightLocks inFlight;
  private final StatementAcquirer acquirer;
  private final Migrations migrations;
  private final PreparedTransfer preparedTransfer;

  /**
   * The application lock that probes have just failed to clear. Probing again would only cost a
   * round trip.
   */
  private @Nullable PendingClaim uncleared;

  private boolean lossSuspected;

  /** Whether the call has left a transaction open with nothing done in it. */
  private boolean chained;

  private boolean queriedSinceChained;

  /** Fails unless the connection can carry such locks. */
  AdvisoryLocks(
      Server server,
      Database database,
      ConnectionEntry connection,
      Catalog catalog,
      Supplier<Settings> settings)
      throws SQLException {
    Poolers.requireOwnBackend(server.backend(), connection.backend(), connection.connector());
    BackendInfo backendInfo = BackendInfo.of(server, connection.backend());
    this.context =
        new AdvisoryContext(
            backendInfo, new SessionLockSet(backendInfo), database, connection, catalog, settings);
    this.applicationLocks = new ApplicationLockKeys(context);
    this.migrations = new Migrations(context.sessionLocks());
    this.preparedTransfer = new PreparedTransfer(context, migrations);
    this.inFlight = new InFlightLocks(context);
    this.acquirer = new StatementAcquirer(context, applicationLocks, inFlight);
    Presence.announceInPostgres(context);
    connection.keepLocksInServer(applicationLocks.localLocks);
  }

  /** Reads all JVMs' locks over a connection of its own, which is like the given one. */
  static List<LockInfo> listBeside(Database database, ConnectionEntry connection)
      throws SQLException {
    Backend backend = connection.connector().connect();
    try {
      Identity identity = Identity.of(backend);
      Server server =
          new Server(backend, database.sideConnection(identity.user()), connection.connector());
      BackendInfo backendInfo = BackendInfo.of(server, identity);
      Catalog catalog = new ConnectionCatalog(server, database.catalogVersion(), () -> {});
      return new Listing(
              new AdvisoryContext(
                  backendInfo,
                  new SessionLockSet(backendInfo),
                  database,
                  connection,
                  catalog,
                  () -> Settings.DEFAULTS))
          .rows();
    } finally {
      backend.close();
    }
  }

  /** The connection's own grants. It has no other owner, so nothing conflicts there. */
  LockManager localLocks() {
    return applicationLocks.localLocks;
  }

  TableLocks locksOf(Relation table) {
    return applicationLocks.locksOf(table);
  }

  /**
   * Whether a grant of this claim is the server's word. Any other awaits its statement's {@link
   * StatementAcquirer}.
   */
  static boolean isTakenAtOnce(Claim claim) {
    return ApplicationLockKeys.isLasting(claim);
  }

  /** Takes an application lock or a handle in at most one round trip, or else returns null. */
  @Nullable Grant tryAcquire(Relation table, Claim claim) throws SQLException {
    if (uncleared != null && uncleared.is(table, claim)) {
      return null;
    }
    PendingClaim pending = new PendingClaim(table, claim);
    Grant grant = applicationLocks.tryAcquire(pending);
    uncleared = grant == null ? pending : null;
    return grant;
  }

  Grant acquire(Relation table, Claim claim, ServerWaitOptions waitOptions)
      throws LockRefusedException, SQLException {
    uncleared = null;
    return applicationLocks.acquire(new PendingClaim(table, claim), waitOptions);
  }

  /** Notes DDL on a table, of which others are told once its transaction is over. */
  void noteMigration(Relation table) {
    migrations.note(table.lockId());
  }

  /**
   * Call at the end of a call. Returns how soon it has to be called again, or null if not at all.
   */
  @Nullable Duration tellOfMigrations() {
    boolean between = context.backend().status() == Backend.Status.IDLE && !inFlight.isUnderWay();
    return between && migrations.tell() ? Migrations.LINGER : null;
  }

  StatementAcquirer acquirer() {
    return acquirer;
  }

  InFlightLocks inFlight() {
    return inFlight;
  }

  Listing listing() throws SQLException {
    return new Listing(context);
  }

  boolean holdsApplicationLocks() {
    return applicationLocks.holdsAny();
  }

  /** Whether it has any session-level lock that matters to others. */
  boolean holdsAny() {
    return context.sessionLocks().count() > 1;
  }

  /** Call ahead of a statement that may unlock all advisory locks. */
  UnlockAllProtection protectFromUnlockAll() throws SQLException {
    return new UnlockAllProtection(context);
  }

  /**
   * Notes that the server has dropped the session's locks. Those that are still wanted are taken
   * anew.
   */
  void lostAll() {
    context.sessionLocks().lostAll();
  }

  /** Has the next {@link #flush} find out whether a statement has done that. */
  void suspectLoss() {
    lossSuspected = true;
  }

  /**
   * Notes that they were dropped unforeseen. Others may have had its application locks since, so it
   * cannot go on.
   */
  void stripped() throws SQLException {
    if (holdsApplicationLocks()) {
      context.backend().connection().close();
      SQLException loss =
          Fault.NO_COORDINATION.exception(
              "%s has lost its locks to a call of pg_advisory_unlock_all() that could not be foreseen, and has been closed",
              context.owner());
      System.getLogger("dev.oarlock").log(System.Logger.Level.WARNING, loss.getMessage());
      throw loss;
    }
    lostAll();
  }

  /** The transactions that end inside a script are over only when the server is idle. */
  void transactionEnded() {
    if (!inFlight.endsScript()) {
      inFlight.transactionEnded();
    }
  }

  /** Notes whether a call has ended one transaction, and done nothing in the one that is open. */
  void setChained(boolean value) {
    chained = value;
    queriedSinceChained = inFlight.isUnderWay();
  }

  /** Notes that the session's transactions may be DEFERRABLE by default from now on. */
  void defaultMayBeDeferrable() {
    context.backendInfo().lookups().defaultMayBeDeferrable();
  }

  /**
   * Call ahead of PREPARE TRANSACTION, with the application locks that last until the transaction
   * ends.
   */
  void handToTransaction(List<Grant> grants) throws SQLException {
    List<AdvisoryLock> released = new ArrayList<>(inFlight.transactionEnded());
    released.addAll(applicationLocks.release(grants));
    preparedTransfer.begin(released);
  }

  /**
   * Tells the server of all that has been released, unless a failed transaction makes that wait.
   */
  void flush() throws SQLException {
    uncleared = null;
    boolean isEmpty = chained;
    chained = false;
    preparedTransfer.end();
    Backend.Status status = context.backend().status();
    if (status == Backend.Status.IDLE && !inFlight.isUnderWay()) {
      inFlight.transactionEnded();
    }
    applicationLocks.showIdleLimit(false);
    if (status == Backend.Status.FAILED) {
      return;
    }
    boolean beginsAnew = isEmpty && (queriedSinceChained || !context.sessionLocks().isInStep());
    if (lossSuspected && Presence.isLost(context)) {
      stripped();
    }
    lossSuspected = false;
    context.sessionLocks().catchUp();
    if (beginsAnew) {
      // The next one is like this, but without the snapshot that these queries have taken.
      context.backend().query("ROLLBACK AND CHAIN");
      context.backendInfo().server().transactionEnded();
    }
  }

  /**
   * Gives up all locks ahead of closing. The server would too, but only some time after the call.
   */
  void releaseAll() throws SQLException {
    if (holdsAny() || !context.sessionLocks().isInStep()) {
      context.backend().queryBriefly("SELECT pg_catalog.pg_advisory_unlock_all()");
    }
  }

  /** Whether anybody waits for one of the owner's locks. Any thread may ask. */
  static boolean isWaitedFor(Database database, ConnectionEntry connection) {
    // The keys are those of records (0xB...), and the tags of application locks (0xA, phase 0).
    List<Row> rows =
        database
            .sideConnection(connection.backend().user())
            .trial(
                connection.connector(),
                """
            SELECT FROM (SELECT database, granted, pid, %s AS key FROM pg_catalog.pg_locks
              WHERE locktype OPERATOR(pg_catalog.=) 'advisory' AND objsubid OPERATOR(pg_catalog.=) '1') locks
            WHERE key OPERATOR(pg_catalog.>>) 60 OPERATOR(pg_catalog.&) '15' OPERATOR(pg_catalog.=) '11'
              OR key OPERATOR(pg_catalog.>>) 57 OPERATOR(pg_catalog.&) '127' OPERATOR(pg_catalog.=) '80'
            GROUP BY database, key
            HAVING pg_catalog.bool_or(NOT granted) AND pg_catalog.bool_or(pid OPERATOR(pg_catalog.=) %s)"""
                    .formatted(LockSnapshot.KEY, connection.process()));
    return rows != null && !rows.isEmpty();
  }
}
