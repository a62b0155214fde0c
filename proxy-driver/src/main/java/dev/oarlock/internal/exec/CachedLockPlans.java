package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.store.LockInspection;
import java.sql.SQLException;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/** A connection's {@link CachedLockPlan} for each statement that it has run lately. */
public final class CachedLockPlans {
  // Together these bound the memory that shapes take by being remembered here.
  private final Server server;
  private final ConnectionSettings settings;
  private final Monitor monitor;
  private final LockInspection store;
  private final LockOwner owner;
  private final OpenTables tables;
  private final Planning planning;
  private static final int MOST = 512;
  private static final int MOST_TOKENS = 32_768;

  private final IdentityHashMap<Shape, @Nullable CachedLockPlan> known = new IdentityHashMap<>();
  private @Nullable CachedLockPlan last;
  private int tokens;
  private long generation = -1;
  private @Nullable Settings plannedUnder;

  public CachedLockPlans(
      Server server,
      ConnectionSettings settings,
      Monitor monitor,
      LockInspection store,
      LockOwner owner,
      OpenTables tables,
      Planning planning) {
    this.server = server;
    this.settings = settings;
    this.monitor = monitor;
    this.store = store;
    this.owner = owner;
    this.tables = tables;
    this.planning = planning;
  }

  /** Null if the text is not one simple statement. The transaction must not have failed. */
  @SuppressWarnings("ReferenceEquality")
  // Equal shapes are nearly always the same object.
  @Nullable CachedLockPlan of(ParsedSql sql, boolean transactionIsOpen) throws SQLException {
    Shape shape = sql.only();
    if (shape == null) {
      return null;
    }
    CachedLockPlan plan = last != null && last.shape() == shape ? last : known.get(shape);
    if (plan == null && !isWorthPlanning(shape, sql)) {
      return null;
    }
    if (transactionIsOpen) {
      server.snapshotTaken();
    }
    planning.verifyCatalog();
    if (plan == null || !areCurrent()) {
      plan = plan(shape, sql.tokens());
    }
    if (plan != null) {
      plan.noteUseIn(tables);
    }
    if (last != plan) {
      last = plan;
    }
    return plan;
  }

  /** Whether the catalogue and the settings are still those that they were made from. */
  boolean areCurrent() {
    return generation == planning.generation() && plannedUnder == settings.current();
  }

  private boolean isWorthPlanning(Shape shape, ParsedSql sql) {
    return !(known.containsKey(shape) && areCurrent())
        && sql.tokens().size() <= MOST_TOKENS / 8
        && CachedLockPlan.mayBeSimple(shape);
  }

  private @Nullable CachedLockPlan plan(Shape shape, Tokens text) throws SQLException {
    if (!areCurrent() || known.size() >= MOST || tokens >= MOST_TOKENS) {
      known.clear();
      last = null;
      tokens = 0;
      generation = planning.generation();
      plannedUnder = settings.current();
    }
    Footprint footprint = planning.lastingFootprint(shape, text);
    CachedLockPlan plan =
        footprint != null && CachedLockPlan.isSimple(footprint)
            ? new CachedLockPlan(shape, footprint, settings, this::step)
            : null;
    known.put(shape, plan);
    tokens += text.size();
    return plan;
  }

  private CachedLockPlan.TableLockStep step(Relation table, Claim claim) {
    return new CachedLockPlan.TableLockStep(
        store.locksOf(table), owner, claim, monitor.grantsIn(table.lockName()));
  }

  /**
   * Call when a plan's grants outlast their statement. The owner then keeps the table's locks from
   * being collected.
   */
  void retain(Relation table) {
    store.locksOf(table);
  }
}
