package dev.oarlock.internal.service;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.config.ObjectSetting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.Server;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Warns of settings for tables and routines that would have no effect. They are no errors, since a
 * table may be created later. Each is logged once in a JVM.
 */
public final class SettingTargets {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final int MOST_LOGGED = 1000;
  private static final Set<String> LOGGED = ConcurrentHashMap.newKeySet();

  private final Server server;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;

  public SettingTargets(Server server, ConnectionCatalog catalog, ConnectionSettings settings) {
    this.server = server;
    this.catalog = catalog;
    this.settings = settings;
  }

  public List<SQLWarning> checkAll() {
    return check(settings.current().forObjects());
  }

  /** Checks the setting that has just been given, by its name without the prefix. */
  List<SQLWarning> checkOne(String name) throws SQLException {
    String canonical = "oarlock." + settings.current().canonicalName(name);
    return check(
        settings.current().forObjects().stream()
            .filter(setting -> setting.name().equals(canonical))
            .toList());
  }

  private List<SQLWarning> check(List<ObjectSetting> given) {
    if (given.isEmpty()) {
      return List.of();
    }
    List<SQLWarning> warnings;
    try {
      warnings = ask(CatalogNames.queryForNamesIn(given)).warningsAbout(given);
      if (!warnings.isEmpty()) {
        // Only a mistake pays for the list of all names, in which the nearest is found.
        warnings = ask(CatalogNames.queryForAll(given)).warningsAbout(given);
      }
    } catch (SQLException e) {
      warnings =
          List.of(
              Fault.NOT_LOCKED.warning(
                  "it could not be checked that the tables and routines in the settings exist: %s",
                  String.valueOf(e.getMessage())));
    }
    warnings.forEach(SettingTargets::logOnce);
    return warnings;
  }

  private CatalogNames ask(String sql) throws SQLException {
    List<Row> rows = rowsOf(sql);
    if (rows == null) {
      throw new SQLException(
          "the transaction cannot be asked, and no other connection is to be had");
    }
    return new CatalogNames(rows);
  }

  /** Null rather than start the snapshot of a transaction that keeps it. */
  private @Nullable List<Row> rowsOf(String sql) throws SQLException {
    Backend backend = server.backend();
    if (backend.status() == Backend.Status.OPEN && catalog.hasUncommittedChanges()) {
      return backend.trial(sql);
    }
    List<Row> rows = server.askAside(sql);
    return rows == null && server.seesCurrentData() ? backend.trial(sql) : rows;
  }

  private static void logOnce(SQLWarning warning) {
    String message = String.valueOf(warning.getMessage());
    if (LOGGED.size() < MOST_LOGGED && LOGGED.add(message)) {
      LOG.log(System.Logger.Level.WARNING, message);
    }
  }
}
