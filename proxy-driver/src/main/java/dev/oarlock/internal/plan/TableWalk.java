package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.catalog.TableDependencies;
import dev.oarlock.internal.catalog.TableDependencies.Event;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.TableUse.Purpose;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.TableRead;
import dev.oarlock.internal.sql.shape.TableTarget;
import dev.oarlock.internal.sql.shape.TableTarget.Use;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** The part of a {@link Walk} that follows LOCK TABLE, TRUNCATE and DDL. */
final class TableWalk {
  private final Walk walk;

  TableWalk(Walk walk) {
    this.walk = walk;
  }

  /**
   * Follows a statement's table targets, and returns whether there are some and all are temporary.
   */
  boolean targets(Shape shape, Origin origin) throws SQLException {
    List<Relation> all = new ArrayList<>();
    for (TableTarget target : shape.tableTargets()) {
      List<Relation> found =
          target.use() == Use.DROP_SCHEMA
              ? walk.catalog.tablesIn(target.table().name())
              : walk.resolveTarget(target.table(), origin);
      found.forEach(relation -> take(relation, target, origin));
      all.addAll(found);
    }
    return !all.isEmpty() && all.stream().allMatch(found -> found.has(Relation.Flag.TEMPORARY));
  }

  private void take(Relation relation, TableTarget target, Origin origin) {
    walk.once(() -> follow(relation, target, origin), origin, "take", relation.oid(), target);
  }

  private void follow(Relation relation, TableTarget target, Origin origin) throws SQLException {
    for (long oid : relation.dependencies().indexed()) {
      Relation table = walk.catalog.relation(oid);
      if (table != null) {
        take(
            table,
            new TableTarget(table.name(), true, target.use(), false),
            origin.through("index " + relation.name().name()));
      }
    }
    Use use = target.use();
    if (use == Use.MOVE_ROWS) {
      moveRows(relation, origin);
      return;
    }
    boolean lockTable = use.name().startsWith("LOCK_");
    Claim claim =
        // A routine may never get to its LOCK, and readers would be stopped for nothing.
        use == Use.LOCK_EXCLUSIVE && origin.inText()
            ? new Claim(
                Claim.Kind.MIRRORED, Claim.Scope.TABLE_AND_READERS, TableMode.EXCLUSIVE, null)
            : Claim.onTable(Claim.Kind.MIRRORED, modeFor(use));
    walk.use(
        relation,
        claim,
        lockTable && origin.inText()
            ? Purpose.LOCK_TABLE
            : use == Use.TRUNCATE ? Purpose.EMPTYING : Purpose.CHANGING,
        origin.explain(lockTable ? "locked by LOCK TABLE" : reasonFor(use)));

    // Indexes, triggers and foreign keys are not inherited.
    for (Relation child : walk.children(relation, target.only() || use == Use.SHARE)) {
      take(child, target, origin);
    }
    if (lockTable && relation.kind() == Relation.Kind.VIEW) {
      for (Shape query : Definitions.ofView(relation)) {
        for (TableRead read : query.reads()) {
          for (Relation under : walk.catalog.relations(read.table(), SearchPath.SESSION)) {
            take(under, target, origin);
          }
        }
      }
    }
    switch (use) {
      case REFRESH -> walk.query(relation, origin);
      case TRUNCATE -> {
        walk.rows.fireTriggers(relation, Set.of(Event.TRUNCATE), null, origin);
        for (TableDependencies.ForeignKey key : relation.dependencies().dependents()) {
          Relation child = target.cascade() ? walk.catalog.relation(key.child()) : null;
          if (child != null) {
            take(child, target, origin.through("CASCADE"));
          }
        }
      }
      case DROP, DROP_SCHEMA -> dropForeignKeys(relation, origin);
      default -> {}
    }
  }

  private void moveRows(Relation table, Origin origin) throws SQLException {
    walk.access(
        new RowAccess(
            table,
            TableSettings.keyOf(walk.settings, table),
            Set.of(RowTarget.Action.INSERT, RowTarget.Action.DELETE),
            true,
            null,
            null,
            false,
            RowTarget.WhenLocked.UNSAID,
            Set.of(),
            origin.explain("rows come or go with a partition")));
  }

  /** The tables at the other end lose a constraint, and none of their rows. */
  private void dropForeignKeys(Relation relation, Origin origin) throws SQLException {
    List<Long> others = new ArrayList<>();
    relation.dependencies().parents().forEach(key -> others.add(key.parent()));
    relation.dependencies().dependents().forEach(key -> others.add(key.child()));
    for (long oid : others) {
      Relation other = walk.catalog.relation(oid);
      if (other != null) {
        walk.use(
            other,
            Claim.onTable(Claim.Kind.MIRRORED, TableMode.INTENT_WRITE),
            Purpose.CHANGING,
            origin.explain("a foreign key is dropped"));
      }
    }
  }

  private static TableMode modeFor(Use use) {
    return switch (use) {
      case LOCK_ACCESS_SHARE -> TableMode.ACCESS;
      case LOCK_ROW_SHARE -> TableMode.INTENT_READ;
      case MATCH, MOVE_ROWS, LOCK_ROW_EXCLUSIVE, LOCK_SHARE_UPDATE_EXCLUSIVE ->
          TableMode.INTENT_WRITE;
      case LOCK_SHARE, SHARE -> TableMode.READ;
      case LOCK_SHARE_ROW_EXCLUSIVE, TRUNCATE, DROP, DROP_SCHEMA, ALTER, REFRESH -> TableMode.WRITE;
      case LOCK_EXCLUSIVE, LOCK_ACCESS_EXCLUSIVE -> TableMode.EXCLUSIVE;
    };
  }

  private static String reasonFor(Use use) {
    return switch (use) {
      case MATCH -> "matched by MERGE";
      case SHARE -> "taken whole for DDL that keeps writers out";
      default -> "taken whole for " + use.name().replace('_', ' ');
    };
  }
}
