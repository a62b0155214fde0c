package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.RowAccess.Trait;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.sql.Shape;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * The locks of a simple statement, worked out once for all its executions on one connection. It
 * reads some tables, and writes or locks rows of at most one, which it names itself.
 */
final class Itinerary {
  /** A lock on a table, with all that it takes to ask for it. */
  record Stop(TableLocks locks, Claim claim, LongAdder granted) {
    Stop(Link link, Relation table, Claim claim) {
      this(link.locksOf(table), claim, link.monitor.grantsIn(table.lockName()));
    }
  }

  final Shape shape;
  final Footprint footprint;

  /** In the order in which {@link StatementLocks} has them. */
  final Stop[] reads;

  final @Nullable RowAccess access;

  private final @Nullable Stop write;

  /** Whether it is a query by key under {@code lock_on_read}. */
  final boolean loads;

  /** Whether settings can forbid the write, even if the connection has opened no table. */
  final boolean mayBeForbidden;

  /** Whether the server may get to its rows only as a cursor is fetched from. */
  final boolean goesOnWhileFetching;

  /** {@link OpenTables#resets} when its tables were last noted as used. */
  int notedAt = -1;

  private Itinerary(Link link, Shape shape, Footprint footprint) {
    this.shape = shape;
    this.footprint = footprint;
    this.loads = footprint.load() != null;
    Map<Long, Stop> byTable = new LinkedHashMap<>();
    for (TableUse use : footprint.tables()) {
      if (!footprint.doesMoreThanRead(use.table())) {
        byTable.putIfAbsent(
            use.table().lockId(), new Stop(link, use.table(), link.asked(use.claim())));
      }
    }
    reads = byTable.values().toArray(Stop[]::new);
    access = footprint.rows().isEmpty() ? null : footprint.rows().get(0);
    if (access == null) {
      write = null;
      mayBeForbidden = false;
      goesOnWhileFetching = false;
    } else {
      RowGroup unkeyed = new RowGroup(access, null);
      unkeyed.giveUpKeys();
      write = new Stop(link, access.table(), unkeyed.claimOnTable(link));
      goesOnWhileFetching = unkeyed.goesOnWhileFetching();
      mayBeForbidden =
          link.setting(Setting.READ_ONLY, access.table())
              || link.setting(Setting.REQUIRE_LOCK, access.table());
    }
  }

  /** The lock for the access when its keys are not known. */
  Stop write() {
    return Objects.requireNonNull(write);
  }

  /** Whether it is worth planning. Nothing that changes the session's state passes. */
  static boolean mayHaveOne(Shape shape) {
    return shape.directive() == null
        && shape.tableTargets().isEmpty()
        && shape.traits().stream().allMatch(trait -> trait == Shape.Trait.COUNTS_TARGET_ROWS);
  }

  /** Null if the statement is not simple. */
  static @Nullable Itinerary of(Link link, Shape shape, Footprint footprint) {
    boolean simple =
        footprint.anywhere() == null
            && footprint.participants() == null
            && (footprint.load() == null
                || (footprint.load().keys() != null && footprint.rows().isEmpty()))
            && footprint.warning() == null
            && footprint.changes().isEmpty()
            && !footprint.mayCommit()
            && footprint.tables().stream().allMatch(Itinerary::isPlainRead)
            && footprint.rows().size() <= 1
            && footprint.rows().stream()
                .allMatch(rows -> rows.has(Trait.DIRECT) && !rows.has(Trait.DEFERRED));
    return simple ? new Itinerary(link, shape, footprint) : null;
  }

  private static boolean isPlainRead(TableUse use) {
    return use.purpose() == TableUse.Purpose.READING
        && use.claim().equals(Claim.onTable(Claim.Kind.STANDARD, TableMode.ACCESS));
  }
}
