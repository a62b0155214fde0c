package dev.oarlock.internal.session;

import dev.oarlock.internal.applock.ApplicationLocks;
import dev.oarlock.internal.applock.ChildTableLocks;
import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.ExplicitLocks;
import dev.oarlock.internal.applock.Handles;
import dev.oarlock.internal.applock.HeldRecords;
import dev.oarlock.internal.applock.LockedSet;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.applock.WriteRestrictions;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Destination;
import dev.oarlock.internal.context.Keys;
import dev.oarlock.internal.cursor.CursorFactory;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.database.Databases;
import dev.oarlock.internal.exec.CachedLockPlans;
import dev.oarlock.internal.exec.CallSerializer;
import dev.oarlock.internal.exec.Completion;
import dev.oarlock.internal.exec.Planning;
import dev.oarlock.internal.exec.Preparation;
import dev.oarlock.internal.exec.SessionEffects;
import dev.oarlock.internal.exec.StatementExecutor;
import dev.oarlock.internal.exec.StatementListener;
import dev.oarlock.internal.exec.StatementRule;
import dev.oarlock.internal.exec.rule.GuardRule;
import dev.oarlock.internal.exec.rule.HiddenWaitRule;
import dev.oarlock.internal.exec.rule.LockedSetRule;
import dev.oarlock.internal.exec.rule.MigrationRule;
import dev.oarlock.internal.exec.rule.RemovalRule;
import dev.oarlock.internal.exec.rule.RestrictionRule;
import dev.oarlock.internal.exec.rule.SaveRule;
import dev.oarlock.internal.lostupdate.Observer;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Monitors;
import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.service.Commands;
import dev.oarlock.internal.service.ConnectionWarnings;
import dev.oarlock.internal.service.Explanation;
import dev.oarlock.internal.service.LockCalls;
import dev.oarlock.internal.service.RecordLoads;
import dev.oarlock.internal.service.Reports;
import dev.oarlock.internal.service.Rereads;
import dev.oarlock.internal.service.SettingTargets;
import dev.oarlock.internal.service.TypedLocks;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.store.LockStore;
import dev.oarlock.internal.store.StatementProtocol;
import dev.oarlock.internal.store.advisory.AdvisoryLockStore;
import dev.oarlock.internal.store.advisory.server.Presence;
import dev.oarlock.internal.store.jvm.JvmLockStore;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.util.List;

/**
 * Builds the parts of one session, from the lowest package to the highest. Only {@link Session}
 * sees it, and each part gets just what it uses.
 */
final class Assembly {
  /** The parts that the session calls itself. */
  record Parts(
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      Transaction transaction,
      CurrentRecords currentRecords,
      ApplicationLocks applicationLocks,
      CallSerializer serializer,
      StatementExecutor executor,
      CursorFactory cursors,
      Commands commands,
      TypedLocks typedLocks,
      SettingTargets settingTargets,
      ConnectionWarnings warnings,
      Observer observer) {}

  private final Backend backend;
  private final Database database;
  private final ConnectionEntry connection;
  private final Monitor monitor;
  private final Server server;
  private final Destination destination;
  private final ConnectionCatalog catalog;
  private final Planner planner;
  private final ConnectionSettings settings;
  private final LockStore store;
  private final LockAcquirer acquirer;
  private final Transaction transaction;
  private final OpenTables tables;
  private final ExplicitLocks explicitLocks;
  private final Handles handles;
  private final CurrentRecords currentRecords;
  private final LockedSet lockedSet = new LockedSet();
  private final ApplicationLocks applicationLocks;

  /** Joins the database that a pgjdbc connection has reached. */
  static Parts join(Backend backend, Settings given, Connector connector) throws SQLException {
    Identity identity = Identity.of(backend);
    Databases.Membership membership = Databases.join(identity, connector);
    try {
      return new Assembly(backend, given, connector, identity, membership).parts();
    } catch (SQLException | RuntimeException e) {
      membership.database().remove(membership.connection());
      throw e;
    }
  }

  private Assembly(
      Backend backend,
      Settings given,
      Connector connector,
      Identity identity,
      Databases.Membership membership)
      throws SQLException {
    this.backend = backend;
    database = membership.database();
    connection = membership.connection();
    monitor = Monitors.join(database, identity);
    server = new Server(backend, database.sideConnection(identity.user()), connector);
    destination = new Destination(backend, database, identity);
    catalog =
        new ConnectionCatalog(
            server, database.catalogVersion(), () -> database.claimUnforeseenWrites(server));
    planner = new Planner(catalog);
    settings = new ConnectionSettings(given, monitor);

    store = openStore(identity);
    acquirer =
        new LockAcquirer(
            backend,
            catalog,
            destination,
            settings,
            monitor,
            database,
            store,
            connection.owner(),
            this::applicationLocksHeld);
    transaction =
        new Transaction(server, catalog, settings, store, database.migrations(), connection);

    ChildTableLocks children = new ChildTableLocks(catalog, settings, acquirer);
    tables = new OpenTables(backend, catalog, settings);
    explicitLocks = new ExplicitLocks(settings, acquirer, children, transaction, tables);
    handles = new Handles(settings, acquirer, children, tables, explicitLocks);
    currentRecords =
        new CurrentRecords(backend, catalog, destination, settings, acquirer, transaction, tables);
    applicationLocks =
        new ApplicationLocks(
            backend,
            settings,
            transaction,
            tables,
            children,
            explicitLocks,
            handles,
            currentRecords,
            lockedSet);
    transaction.onEnd(applicationLocks::transactionEnding);

    connection.setApplication(backend.applicationName());
    database.forgetTheDeadIfMany(server);
  }

  private LockStore openStore(Identity identity) throws SQLException {
    return switch (settings.get(Setting.COORDINATION)) {
      case JVM -> {
        Presence.announceInJvm(backend, identity, database);
        yield new JvmLockStore(server, catalog, settings, database, connection);
      }
      case POSTGRES ->
          new AdvisoryLockStore(server, catalog, settings, monitor, database, connection);
    };
  }

  private int applicationLocksHeld() {
    return applicationLocks.count();
  }

  /**
   * In the order in which they apply. A rule that may widen a group comes ahead of those that heed
   * its strategy.
   */
  private List<StatementRule> rules() {
    HeldRecords held = new HeldRecords(backend, catalog, acquirer, transaction);
    return List.of(
        new MigrationRule(database.migrations(), store, acquirer),
        new RemovalRule(tables),
        new GuardRule(backend, store),
        new RestrictionRule(new WriteRestrictions(settings, tables, held)),
        new LockedSetRule(settings, lockedSet),
        new SaveRule(currentRecords),
        new HiddenWaitRule(settings, store));
  }

  private StatementExecutor executor(Planning planning, StatementListener listener) {
    StatementProtocol protocol = store.protocol();
    SessionEffects effects =
        new SessionEffects(
            server, catalog, planner, settings, database, transaction, applicationLocks);
    return new StatementExecutor(
        backend,
        protocol,
        acquirer,
        transaction,
        new CachedLockPlans(server, settings, monitor, store, connection.owner(), tables, planning),
        new Preparation(
            backend, catalog, settings, acquirer, transaction, tables, planning, rules()),
        new Completion(backend, monitor, protocol, transaction, currentRecords, lockedSet, effects),
        listener);
  }

  private Parts parts() {

    CallSerializer serializer =
        new CallSerializer(
            backend, destination, settings, store, connection, transaction, applicationLocks);
    Planning planning = new Planning(server, catalog, planner, settings, monitor, store);
    Observer observer =
        new Observer(
            backend,
            catalog,
            settings,
            monitor,
            database,
            connection,
            store,
            acquirer,
            transaction,
            planning,
            serializer);
    StatementExecutor executor = executor(planning, observer);
    Keys keys = new Keys(backend, server, settings);
    CursorFactory cursors =
        new CursorFactory(
            backend,
            catalog,
            planner,
            settings,
            keys,
            acquirer,
            transaction,
            tables,
            currentRecords,
            executor,
            serializer);

    ConnectionWarnings warnings = new ConnectionWarnings();
    LockCalls calls = new LockCalls(serializer, transaction, warnings);
    RecordLoads loads = new RecordLoads(catalog, settings, keys, currentRecords, executor);
    Rereads rereads =
        new Rereads(backend, catalog, settings, acquirer, transaction, tables, executor);
    Reports reports = new Reports(backend, catalog, store, tables, lockedSet, monitor);
    SettingTargets settingTargets = new SettingTargets(server, catalog, settings);
    Commands commands =
        new Commands(
            calls,
            backend,
            settings,
            keys,
            tables,
            explicitLocks,
            handles,
            currentRecords,
            applicationLocks,
            loads,
            rereads,
            reports,
            settingTargets,
            () -> new Explanation(backend, catalog, planner, settings, tables, currentRecords));
    TypedLocks typedLocks =
        new TypedLocks(
            calls,
            keys,
            tables,
            explicitLocks,
            handles,
            currentRecords,
            applicationLocks,
            loads,
            rereads,
            reports,
            commands);
    return new Parts(
        catalog,
        settings,
        transaction,
        currentRecords,
        applicationLocks,
        serializer,
        executor,
        cursors,
        commands,
        typedLocks,
        settingTargets,
        warnings,
        observer);
  }
}
