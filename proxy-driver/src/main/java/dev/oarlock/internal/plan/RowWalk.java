package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.catalog.TableDependencies;
import dev.oarlock.internal.catalog.TableDependencies.Event;
import dev.oarlock.internal.catalog.TableDependencies.ForeignKey;
import dev.oarlock.internal.catalog.TableDependencies.Reaction;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.TableRead;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The part of a {@link Walk} that follows a change of rows: through views to tables, and on to
 * children, triggers, rules and foreign keys.
 */
final class RowWalk {
  private final Walk walk;
  private final List<Walk.Task> asReplica = new ArrayList<>(0);
  private boolean mayBecomeReplica;

  RowWalk(Walk walk) {
    this.walk = walk;
  }

  void target(Shape shape, RowTarget target, Relation relation, Origin origin) throws SQLException {
    ColumnMapping columnMapping = ColumnMapping.of(relation, target.only());
    if (origin.isDirect()) {
      follow(columnMapping, new TargetResolver(walk, shape, target, relation, origin), origin);
    } else {
      unseen(relation, target.actions(), target.assigned(), target.only(), origin);
    }
  }

  /** Follows a change whose rows cannot be known. */
  void unseen(
      Relation relation,
      Set<Action> actions,
      @Nullable Set<String> assigned,
      boolean only,
      Origin origin) {
    RowTarget target =
        new RowTarget(
            relation.name(),
            only,
            actions,
            assigned,
            Filter.UNKNOWN,
            List.of(),
            null,
            null,
            RowTarget.WhenLocked.UNSAID,
            null);
    walk.once(
        () ->
            follow(
                ColumnMapping.of(relation, only),
                new TargetResolver(walk, null, target, relation, origin),
                origin),
        origin,
        "change",
        relation.oid(),
        target);
  }

  private void follow(ColumnMapping columnMapping, TargetResolver resolver, Origin origin)
      throws SQLException {
    Relation relation = columnMapping.relation();
    Set<Event> events = eventsOf(resolver.actions());
    if (relation.kind() == Relation.Kind.VIEW) {
      followView(columnMapping, resolver, events, origin);
    } else if (relation.isTable()) {
      followTable(columnMapping, resolver, events, origin);
    }
    for (TableDependencies.Rule rule : relation.dependencies().rules()) {
      if (events.contains(rule.event())) {
        Origin byRule = origin.through("rule " + rule.name()).under(SearchPath.SESSION);
        walk.once(
            () -> walk.routines.statements(Definitions.ofRule(rule), byRule),
            byRule,
            "rule",
            relation.oid(),
            rule.name());
      }
    }
    if (events.contains(Event.INSERT) || events.contains(Event.UPDATE)) {
      Origin byExpression = origin.through("a default or check of " + relation.name().name());
      walk.routines.callAll(relation.dependencies().checks(), byExpression);
      Set<String> given = resolver.givenColumns(columnMapping);
      for (TableDependencies.Default value : relation.dependencies().defaults()) {
        String column = value.column();
        if (resolver.maySetDefaults()
            || (events.contains(Event.INSERT) && (column == null || !given.contains(column)))) {
          walk.routines.callAll(List.of(value.routine()), byExpression);
        }
      }
    }
  }

  private void followView(
      ColumnMapping columnMapping, TargetResolver resolver, Set<Event> events, Origin origin)
      throws SQLException {
    Relation view = columnMapping.relation();
    walk.query(view, origin);
    fireTriggers(view, events, null, origin);
    if (events.isEmpty() || !events.stream().allMatch(event -> isReplaced(view, event))) {
      followToTables(columnMapping, resolver, origin);
    } else if (!events.stream().allMatch(event -> hasInsteadTrigger(view, event))) {
      asReplica.add(() -> followToTables(columnMapping, resolver, origin));
    }
  }

  void mayBecomeReplica() {
    mayBecomeReplica = true;
  }

  /**
   * Follows the writes that rules have replaced, if the session may be a replica, for which those
   * rules do not fire. Returns whether there were any.
   */
  boolean followAsReplica() throws SQLException {
    if (asReplica.isEmpty() || !(mayBecomeReplica || walk.catalog.isReplica())) {
      return false;
    }
    List<Walk.Task> tasks = List.copyOf(asReplica);
    asReplica.clear();
    for (Walk.Task task : tasks) {
      task.run();
    }
    return true;
  }

  private void followToTables(ColumnMapping columnMapping, TargetResolver resolver, Origin origin)
      throws SQLException {
    Relation view = columnMapping.relation();
    ColumnMapping underlying = columnMapping.underlying(walk.catalog);
    if (underlying != null) {
      follow(underlying, resolver.through(view), origin);
      return;
    }
    for (Shape query : Definitions.ofView(view)) {
      for (TableRead read : query.reads()) {
        for (Relation under : walk.catalog.relations(read.table(), SearchPath.SESSION)) {
          unseen(
              under,
              resolver.actions(),
              null,
              read.only(),
              origin.through("view " + view.name().name()));
        }
      }
    }
  }

  /** Such a trigger keeps a write from the view's table even if it does not fire. */
  private static boolean hasInsteadTrigger(Relation view, Event event) {
    return view.dependencies().triggers().stream()
        .anyMatch(t -> t.instead() && t.events().contains(event));
  }

  private static boolean isReplaced(Relation view, Event event) {
    return hasInsteadTrigger(view, event)
        || view.dependencies().rules().stream()
            .anyMatch(rule -> rule.instead() && rule.event() == event);
  }

  private void followTable(
      ColumnMapping columnMapping, TargetResolver resolver, Set<Event> events, Origin origin)
      throws SQLException {
    Relation table = columnMapping.relation();
    KeyDefinition key = TableSettings.keyOf(walk.settings, table);
    Set<String> updated =
        events.contains(Event.UPDATE) ? updatedColumns(columnMapping, resolver) : Set.of();
    Set<String> overridden =
        events.contains(Event.INSERT) ? setByTriggers(table, Event.INSERT) : Set.of();
    boolean changesKey =
        events.contains(Event.UPDATE) && (key == null || overlaps(updated, key.columnNames()));
    boolean overridesKey = key != null && overlaps(overridden, key.columnNames());
    walk.access(resolver.accessTo(columnMapping, key, changesKey, overridesKey));
    walk.policies(table, origin);

    // A row that moves to another partition is deleted from one and inserted into the other.
    boolean mayMove =
        table.kind() == Relation.Kind.PARTITIONED_TABLE
            && events.contains(Event.UPDATE)
            && (changesKey || table.key() == null);
    Set<Event> effective = mayMove ? EnumSet.of(Event.INSERT, Event.UPDATE, Event.DELETE) : events;
    fireTriggers(table, effective, updated, origin);
    followForeignKeys(table, effective, updated, origin);

    if (!resolver.actions().equals(Set.of(Action.INSERT))) {
      for (Relation child : walk.children(table, columnMapping.only())) {
        ColumnMapping inherited = columnMapping.child(child);
        walk.once(
            () -> follow(inherited, resolver.inherited(), origin),
            origin,
            "inherit",
            child.oid(),
            resolver.target());
      }
    }
  }

  /** The columns that an update may change, by its SET or otherwise; null if that could be any. */
  private @Nullable Set<String> updatedColumns(ColumnMapping columnMapping, TargetResolver resolver)
      throws SQLException {
    Set<String> assigned = columnMapping.behind(resolver.target().assigned());
    Set<String> byTriggers = setByTriggers(columnMapping.relation(), Event.UPDATE);
    if (assigned == null || byTriggers == null) {
      return null;
    }
    Set<String> updated = new HashSet<>(assigned);
    updated.addAll(byTriggers);
    Relation table = columnMapping.relation();
    // The server computes them all after a BEFORE trigger. A partition may have its own expression.
    boolean all =
        table.kind() == Relation.Kind.PARTITIONED_TABLE
            || table.dependencies().triggers().stream()
                .anyMatch(t -> t.beforeEachRow() && t.events().contains(Event.UPDATE));
    table
        .generatedColumns()
        .forEach(
            (column, inputs) -> {
              if (all || overlaps(assigned, inputs)) {
                updated.add(column);
              }
            });
    return updated;
  }

  private @Nullable Set<String> setByTriggers(Relation table, Event event) throws SQLException {
    Set<String> columns = new HashSet<>();
    for (TableDependencies.Trigger trigger : table.dependencies().triggers()) {
      if (trigger.beforeEachRow() && trigger.events().contains(event)) {
        Set<String> set = walk.routines.columnsSetBy(trigger);
        if (set == null) {
          return null;
        }
        columns.addAll(set);
      }
    }
    return columns;
  }

  void fireTriggers(
      Relation relation, Set<Event> events, @Nullable Set<String> updated, Origin origin)
      throws SQLException {
    for (TableDependencies.Trigger trigger : relation.dependencies().triggers()) {
      Predicate<Event> fires =
          event ->
              trigger.events().contains(event)
                  && (event != Event.UPDATE
                      || trigger.columns().isEmpty()
                      || overlaps(updated, trigger.columns()));
      if (events.stream().anyMatch(fires)) {
        Origin byTrigger = origin.through("trigger " + trigger.name());
        walk.routines.callAll(
            List.of(trigger.routine()), trigger.deferrable() ? byTrigger.later() : byTrigger);
      }
    }
  }

  private void followForeignKeys(
      Relation table, Set<Event> events, @Nullable Set<String> updated, Origin origin)
      throws SQLException {
    for (ForeignKey key : table.dependencies().parents()) {
      if (events.contains(Event.INSERT) || overlaps(updated, key.childColumns())) {
        walk.read(key.parent(), through(key, origin));
      }
    }
    for (ForeignKey key : table.dependencies().dependents()) {
      if (events.contains(Event.DELETE)) {
        react(
            key,
            key.onDelete(),
            key.onDelete() == Reaction.CASCADE ? Action.DELETE : Action.UPDATE,
            origin);
      }
      if (overlaps(updated, key.parentColumns())) {
        react(key, key.onUpdate(), Action.UPDATE, origin);
      }
    }
  }

  private void react(ForeignKey key, Reaction reaction, Action action, Origin origin)
      throws SQLException {
    Relation child = walk.catalog.relation(key.child());
    if (child != null && reaction == Reaction.CHECK) {
      walk.read(child, true, through(key, origin));
    } else if (child != null) {
      unseen(child, Set.of(action), Set.copyOf(key.childColumns()), true, through(key, origin));
    }
  }

  private static Origin through(ForeignKey key, Origin origin) {
    return origin.through(key.name().isEmpty() ? "a foreign key" : "foreign key " + key.name());
  }

  private static boolean overlaps(@Nullable Set<String> columns, Collection<String> others) {
    return columns == null || !Collections.disjoint(columns, others);
  }

  private static Set<Event> eventsOf(Set<Action> actions) {
    Set<Event> events = EnumSet.noneOf(Event.class);
    for (Action action : actions) {
      switch (action) {
        case INSERT -> events.add(Event.INSERT);
        case UPDATE -> events.add(Event.UPDATE);
        case DELETE -> events.add(Event.DELETE);
        case LOCK_READ, LOCK_WRITE -> {}
      }
    }
    return events;
  }
}
