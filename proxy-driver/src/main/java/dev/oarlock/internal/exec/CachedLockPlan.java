package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.RowAccess.Trait;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.sql.shape.Shape;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * The locks of a simple statement, worked out once for all its executions on one connection. It
 * reads some tables, and writes or locks rows of at most one, which it names itself.
 */
final class CachedLockPlan {
  /** A lock on a table, with all that it takes to ask for it. */
  record TableLockStep(TableLocks locks, LockOwner owner, Claim claim, LongAdder granted) {
    @Nullable Grant tryAcquire(Claim wanted) {
      return locks.tryAcquire(owner, wanted);
    }
  }

  private final Shape shape;
  private final Footprint footprint;
  private final List<TableLockStep> reads;
  private final @Nullable RowAccess access;
  private final @Nullable TableLockStep write;
  private final boolean goesOnWhileFetching;

  /** {@link OpenTables#resets} when its tables were last noted as used. */
  private int notedAt = -1;

  /** For a footprint that {@link #isSimple}. */
  CachedLockPlan(
      Shape shape,
      Footprint footprint,
      ConnectionSettings settings,
      BiFunction<Relation, Claim, TableLockStep> steps) {
    this.shape = shape;
    this.footprint = footprint;
    Map<Long, TableLockStep> byTable = new LinkedHashMap<>();
    for (TableUse use : footprint.tables()) {
      if (!footprint.doesMoreThanRead(use.table())) {
        byTable.putIfAbsent(
            use.table().lockId(), steps.apply(use.table(), settings.asked(use.claim())));
      }
    }
    reads = List.copyOf(byTable.values());
    access = footprint.rows().isEmpty() ? null : footprint.rows().get(0);
    if (access == null) {
      write = null;
      goesOnWhileFetching = false;
    } else {
      RowGroup unkeyed = new RowGroup(settings, access);
      unkeyed.giveUpKeys();
      write = steps.apply(access.table(), unkeyed.claimOnTable());
      goesOnWhileFetching = unkeyed.goesOnWhileFetching();
    }
  }

  Shape shape() {
    return shape;
  }

  Footprint footprint() {
    return footprint;
  }

  /** In the order in which {@link StatementLocks} has them. */
  List<TableLockStep> reads() {
    return reads;
  }

  @Nullable RowAccess access() {
    return access;
  }

  /** The lock for the access when its keys are not known. */
  TableLockStep write() {
    return Objects.requireNonNull(write);
  }

  /** Whether it is a query by key under {@code lock_on_read}. */
  boolean loads() {
    return footprint.load() != null;
  }

  /** Whether the server may get to its rows only as a cursor is fetched from. */
  boolean goesOnWhileFetching() {
    return goesOnWhileFetching;
  }

  /** Notes its tables as used, unless that is on record already. */
  void noteUseIn(OpenTables tables) {
    if (notedAt != tables.resets()) {
      footprint.rows().forEach(rows -> tables.noteUse(rows.table()));
      footprint.tables().forEach(use -> tables.noteUse(use.table()));
      notedAt = tables.resets();
    }
  }

  /** Whether it is worth planning. Nothing that changes the session's state passes. */
  static boolean mayBeSimple(Shape shape) {
    return shape.directive() == null
        && shape.tableTargets().isEmpty()
        && shape.traits().stream().allMatch(trait -> trait == Shape.Trait.COUNTS_TARGET_ROWS);
  }

  static boolean isSimple(Footprint footprint) {
    return footprint.anywhere() == null
        && footprint.participants() == null
        && (footprint.load() == null
            || (footprint.load().keys() != null && footprint.rows().isEmpty()))
        && footprint.warning() == null
        && footprint.changes().isEmpty()
        && !footprint.mayCommit()
        && footprint.tables().stream().allMatch(CachedLockPlan::isPlainRead)
        && footprint.rows().size() <= 1
        && footprint.rows().stream()
            .allMatch(rows -> rows.has(Trait.DIRECT) && !rows.has(Trait.DEFERRED));
  }

  private static boolean isPlainRead(TableUse use) {
    return use.purpose() == TableUse.Purpose.READING
        && use.claim().equals(Claim.onTable(Claim.Kind.MIRRORED, TableMode.ACCESS));
  }
}
