package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.store.LockInspection;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Plans a call against a catalogue that is as current as it needs to be. */
public final class Planning {

  private final Backend backend;
  private final Server server;
  private final ConnectionCatalog catalog;
  private final Planner planner;
  private final ConnectionSettings settings;
  private final Monitor monitor;
  private final LockInspection store;

  public Planning(
      Server server,
      ConnectionCatalog catalog,
      Planner planner,
      ConnectionSettings settings,
      Monitor monitor,
      LockInspection store) {
    this.server = server;
    this.catalog = catalog;
    this.planner = planner;
    this.settings = settings;
    this.monitor = monitor;
    this.store = store;
    this.backend = server.backend();
  }

  public List<Step> plan(List<SqlCall.Entry> entries) throws SQLException {
    Backend.Status status = backend.status();
    if (status == Backend.Status.FAILED) {
      return Planner.planAfterFailure(entries);
    }
    List<Shape> first = entries.isEmpty() ? List.of() : entries.get(0).sql().statements();
    // A look-up just ahead of such a statement does nothing that the statement would not.
    if (status == Backend.Status.OPEN
        && !first.isEmpty()
        && !first.get(0).has(Shape.Trait.NO_SNAPSHOT)) {
      server.snapshotTaken();
    }
    if (first.size() != 1 || entries.size() != 1 || !isAboutSession(first.get(0))) {
      verifyCatalog();
    }

    return planner.plan(entries, settings.current());
  }

  /** Whether a plan still holds. After a wait, a migration may have come between. */
  boolean isCurrent(long generation, boolean waited) throws SQLException {
    if (backend.status() == Backend.Status.FAILED) {
      return true;
    }
    if (waited) {
      verifyCatalog();
    }
    return catalog.generation() == generation;
  }

  private static boolean isAboutSession(Shape shape) {
    return shape.has(Shape.Trait.NO_SNAPSHOT) && shape.tableTargets().isEmpty();
  }

  /**
   * An outdated plan matters only if there are application locks to miss, or if it would take some.
   */
  void verifyCatalog() throws SQLException {
    if (store.mayHaveApplicationLocks() || settings.current().makeSqlTakeApplicationLocks()) {
      catalog.verify();
    } else {
      catalog.verifySearchPath();
    }
  }

  /** Null if the footprint could depend on more than the catalogue and the settings. */
  public @Nullable Footprint lastingFootprint(Shape shape, Tokens text) throws SQLException {
    return planner.lastingFootprint(shape, text, settings.current());
  }

  /** Moves on whenever earlier plans may no longer hold. */
  long generation() {
    return catalog.generation();
  }

  /**
   * Tells the monitor of statements that wait for locks which they may never get to. Returns
   * whether there are any.
   */
  boolean reportCoarseLocks(List<Step> steps, StatementLocks locks) {
    if (!locks.isCoarse() || backend.status() == Backend.Status.FAILED) {
      return false;
    }
    for (Step step : steps) {
      Footprint.Anywhere anywhere = step.footprint().anywhere();
      List<RowAccess> coarse =
          step.footprint().rows().stream().filter(rows -> locks.group(rows).isCoarse()).toList();
      if (anywhere != null && anywhere.writes()) {
        monitor.lockedCoarsely(step.tokens(), List.of(Monitor.ANY_TABLE), anywhere.reason());
      } else if (!coarse.isEmpty()) {
        monitor.lockedCoarsely(
            step.tokens(),
            coarse.stream().map(rows -> rows.table().lockName()).distinct().toList(),
            coarse.get(0).reason());
      }
    }
    return true;
  }
}
