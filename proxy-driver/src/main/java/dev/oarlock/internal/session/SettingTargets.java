package dev.oarlock.internal.session;

import dev.oarlock.internal.config.ObjectSetting;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Warns of settings for tables and routines that would have no effect. They are no errors, since a
 * table may be created later. Each is logged once in a JVM. Thread-safe.
 */
final class SettingTargets {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final int MOST_LOGGED = 1000;
  private static final Set<String> LOGGED = ConcurrentHashMap.newKeySet();

  private SettingTargets() {}

  static List<SQLWarning> checkAll(Link link) {
    return check(link, link.settings.forObjects());
  }

  /** Checks the setting that has just been given, by its name without the prefix. */
  static List<SQLWarning> checkOne(Link link, String name) throws SQLException {
    String canonical = "oarlock." + link.settings.canonicalName(name);
    return check(
        link,
        link.settings.forObjects().stream()
            .filter(given -> given.name().equals(canonical))
            .toList());
  }

  private static List<SQLWarning> check(Link link, List<ObjectSetting> settings) {
    if (settings.isEmpty()) {
      return List.of();
    }
    List<SQLWarning> warnings;
    try {
      warnings = ask(link, CatalogNames.queryForNamesIn(settings)).warningsAbout(settings);
      if (!warnings.isEmpty()) {
        // Only a mistake pays for the list of all names, in which the nearest is found.
        warnings = ask(link, CatalogNames.queryForAll(settings)).warningsAbout(settings);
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

  private static CatalogNames ask(Link link, String sql) throws SQLException {
    List<Row> rows = rowsOf(link, sql);
    if (rows == null) {
      throw new SQLException(
          "the transaction cannot be asked, and no other connection is to be had");
    }
    return new CatalogNames(rows);
  }

  /** Null rather than start the snapshot of a transaction that keeps it. */
  private static @Nullable List<Row> rowsOf(Link link, String sql) throws SQLException {
    Backend backend = link.backend;
    if (backend.status() == Backend.Status.OPEN && link.catalog.hasUncommittedChanges()) {
      return backend.trial(sql);
    }
    List<Row> rows = link.server.askAside(sql);
    return rows == null && link.server.seesCurrentData() ? backend.trial(sql) : rows;
  }

  private static void logOnce(SQLWarning warning) {
    String message = String.valueOf(warning.getMessage());
    if (LOGGED.size() < MOST_LOGGED && LOGGED.add(message)) {
      LOG.log(System.Logger.Level.WARNING, message);
    }
  }
}
