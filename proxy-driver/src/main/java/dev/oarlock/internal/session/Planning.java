package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.Shape;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;

/** Plans a job against a catalogue that is as current as it needs to be. */
final class Planning {
  private final Link link;
  private long generation;

  Planning(Link link) {
    this.link = link;
  }

  List<Step> plan(Job job) throws SQLException {
    Backend.Status status = link.backend.status();
    if (status == Backend.Status.FAILED) {
      return Planner.planAfterFailure(job.entries());
    }
    List<Shape> first =
        job.entries().isEmpty() ? List.of() : job.entries().get(0).sql().statements();
    // A look-up just ahead of such a statement does nothing that the statement would not.
    if (status == Backend.Status.OPEN
        && !first.isEmpty()
        && !first.get(0).has(Shape.Trait.NO_SNAPSHOT)) {
      link.server.snapshotTaken();
    }
    if (first.size() != 1 || job.entries().size() != 1 || !isAboutSession(first.get(0))) {
      verifyCatalog(link);
    }
    generation = link.catalog.generation();
    return link.planner.plan(job.entries(), link.settings);
  }

  /**
   * Waits for uncommitted DDL on the tables that a job writes. It would wait for that in the server
   * anyway, but then go on under a plan that knows nothing of it.
   */
  void awaitMigrations(List<RowGroup> groups, Locker locker, Operation operation)
      throws SQLException {
    Set<Owner> migrating = link.database.migrating();
    if (migrating.isEmpty() || !link.coordinator.mayHaveOwnLocks()) {
      return;
    }
    for (RowGroup group : groups) {
      Relation table = group.access.table();
      if (link
          .locksOf(table)
          .othersHolding(link.owner, claim -> !claim.isOwn() && claim.mode().isStrong())
          .stream()
          .map(Owner::of)
          .anyMatch(migrating::contains)) {
        locker
            .acquire(
                table,
                Claim.onTable(Claim.Kind.STRICT, group.access.mode().intent()),
                group.waitNanos(link),
                operation)
            .release();
      }
    }
  }

  /** Whether the last plan still holds. After a wait, a migration may have come between. */
  boolean isCurrent(boolean waited) throws SQLException {
    if (link.backend.status() == Backend.Status.FAILED) {
      return true;
    }
    if (waited) {
      verifyCatalog(link);
    }
    return link.catalog.generation() == generation;
  }

  private static boolean isAboutSession(Shape shape) {
    return shape.has(Shape.Trait.NO_SNAPSHOT) && shape.tableTargets().isEmpty();
  }

  /** An outdated plan matters only if there are own locks to miss, or if it would take some. */
  static void verifyCatalog(Link link) throws SQLException {
    if (link.coordinator.mayHaveOwnLocks() || link.settings.makeSqlTakeOwnLocks()) {
      link.catalog.verify();
    } else {
      link.catalog.verifySearchPath();
    }
  }
}
