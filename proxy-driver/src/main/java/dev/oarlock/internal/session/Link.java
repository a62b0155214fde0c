package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.database.Databases;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.Terms;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Monitors;
import dev.oarlock.internal.monitor.Redaction;
import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.time.Duration;

/** A connection's ties to its server and to the database's locks, and its settings. */
final class Link {
  final Database database;
  final Owner owner;
  final Backend backend;
  final Server server;
  final Destination destination;
  final ConnectionCatalog catalog;
  final Planner planner;
  final Monitor monitor;
  final Coordinator coordinator;
  Settings settings;

  Link(Backend backend, Settings settings, Connector connector) throws SQLException {
    Identity identity = Identity.of(backend);
    Databases.Membership membership = Databases.join(identity, connector);
    this.database = membership.database();
    this.owner = membership.owner();
    this.backend = backend;
    this.destination = new Destination(backend, database, identity);
    this.server = new Server(backend, database.sideConnection(identity.user()), connector);
    this.catalog =
        new ConnectionCatalog(
            server, database.catalogVersion(), () -> database.claimUnforeseenWrites(server));
    this.planner = new Planner(catalog);
    this.monitor = Monitors.join(database, identity);
    this.settings = settings;
    configure(settings);
    try {
      this.coordinator = Coordinator.of(this);
    } catch (SQLException | RuntimeException e) {
      database.remove(owner);
      throw e;
    }
    owner.setApplication(backend.applicationName());
    database.forgetTheDeadIfMany(server);
  }

  /** Takes the settings that the connection is opened or borrowed with. */
  void configure(Settings given) throws SQLException {
    if (given.get(Setting.COORDINATION) != setting(Setting.COORDINATION)) {
      throw Fault.BAD_ARGUMENT.exception(
          "oarlock.coordination is fixed at connect, so the URL or the properties of the pool's own connections have to give it");
    }
    settings = given;
    if (given.get(Setting.REDACT)) {
      monitor.redactFromNowOn();
    }
  }

  boolean redacts() {
    return monitor.redaction() == Redaction.ON;
  }

  /** A key or another value of the user's, as it may stand in a message. */
  String shown(Object value) {
    return monitor.redaction().value(value);
  }

  TableLocks locksOf(Relation table) {
    return coordinator.locksOf(table);
  }

  <T> T setting(Setting<T> setting) {
    return settings.get(setting);
  }

  <T> T setting(Setting<T> setting, Relation table) {
    return TableSettings.get(settings, setting, table);
  }

  /** Whether conflicts between standard locks are refused here, rather than left to the server. */
  boolean isStrict() {
    return settings.isStrict();
  }

  /** A standard claim on a table, as this connection asks for it. */
  Claim asked(Claim claim) {
    return isStrict() ? new Claim(Claim.Kind.STRICT, claim.scope(), claim.mode(), null) : claim;
  }

  /** How long to wait for a lock, for a caller that wants to. */
  long lockTimeoutNanos() {
    Duration timeout = setting(Setting.LOCK_TIMEOUT);
    return timeout.isZero() ? Terms.FOREVER : timeout.toNanos();
  }

  /** How long to wait for a lock, for a caller that does not say. */
  long defaultWaitNanos() {
    return isStrict() ? 0 : lockTimeoutNanos();
  }

  SQLException error(Fault fault, String format, Object... values) {
    return fault.exception(setting(Setting.ERROR_CODES), Printable.format(format, values));
  }

  void requireUsableTransaction() throws SQLException {
    if (backend.status() == Backend.Status.FAILED) {
      throw Fault.FAILED_TRANSACTION.exception(
          "current transaction is aborted, commands ignored until end of transaction block");
    }
  }
}
