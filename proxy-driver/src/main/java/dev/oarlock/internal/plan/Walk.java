package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.ConnectionCatalog.Change;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableRead;
import dev.oarlock.internal.sql.shape.TableTarget;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Follows one statement through the catalogue to its {@link Footprint}. What it sets in motion goes
 * on a list of things to do, so that neither cycles nor long chains of tables are a problem.
 */
final class Walk {
  /** Something still to be followed. */
  @FunctionalInterface
  interface Task {
    void run() throws SQLException;
  }

  private record Use(long table, Claim claim, TableUse.Purpose purpose) {}

  final Catalog catalog;
  final Settings settings;

  /** Whether the word DEFAULT stands anywhere in the statement's text. */
  final boolean mentionsDefault;

  final RowWalk rows = new RowWalk(this);
  final RoutineWalk routines = new RoutineWalk(this);

  private final Deque<Task> tasks = new ArrayDeque<>();
  private final Set<List<Object>> visited = new HashSet<>();
  private final Map<Use, TableUse> tables = new LinkedHashMap<>();
  private final List<RowAccess> accesses = new ArrayList<>();
  private final Set<Change> changes = EnumSet.noneOf(Change.class);
  private final List<Name> missing = new ArrayList<>();
  private Footprint.@Nullable Anywhere anywhere;

  Walk(Catalog catalog, Settings settings, boolean mentionsDefault) {
    this.mentionsDefault = mentionsDefault;
    this.catalog = catalog;
    this.settings = settings;
  }

  /** Follows all that has been added, and returns what was found. */
  Footprint finish(@Nullable Load load, @Nullable String warning) throws SQLException {
    do {
      while (!tasks.isEmpty()) {
        tasks.remove().run();
      }
    } while ((changes.contains(Change.SEARCH_PATH) && routines.followUnderAnyPath())
        || rows.followAsReplica());
    if (mayRunNewCode() && catalog.mayMissDdl()) {
      anywhere(
          true,
          new Origin(SearchPath.SESSION, null, true, false).later(),
          "no side connection could tell whether triggers or routines have changed since the snapshot");
    }
    return new Footprint(
        List.copyOf(tables.values()),
        List.copyOf(accesses),
        anywhere,
        Participants.of(accesses, catalog, settings),
        changes,
        routines.mayCommit(),
        routines.unlocksAll(),
        routines.outlastsRollback(),
        load,
        warning);
  }

  /** Whether a trigger, a rule or a routine that the catalogue does not show could write for it. */
  private boolean mayRunNewCode() {
    return accesses.stream().anyMatch(access -> !access.onlyLocks())
        || tables.keySet().stream().anyMatch(use -> use.purpose == TableUse.Purpose.EMPTYING)
        || routines.callsReplaceable();
  }

  /** The names in the statement itself that should be relations and are not. */
  List<Name> missing() {
    return missing;
  }

  /** Runs a task later, unless one of the same description has been added before. */
  void once(Task task, Origin origin, Object... description) {
    if (visited.add(List.of(origin.path(), origin.deferred(), Arrays.asList(description)))) {
      tasks.add(task);
    }
  }

  void statement(Shape shape, Origin given) throws SQLException {
    Origin origin = shape.has(Trait.RUNS_LATER) ? given.later() : given;
    catalog.prefetch(namesIn(shape));
    for (TableRead read : shape.reads()) {
      Origin how = read.guessed() ? origin.through(guessReason(shape)) : origin;
      for (Relation relation : resolve(read.table(), how)) {
        read(relation, read.only(), how);
      }
    }
    for (RowTarget target : shape.rowTargets()) {
      for (Relation relation : resolveTarget(target.table(), origin)) {
        rows.target(shape, target, relation, origin);
      }
    }
    boolean onlyTemporary = new TableWalk(this).targets(shape, origin);
    for (Name call : shape.calls()) {
      routines.call(call, origin);
    }
    if (!shape.symbols().isEmpty() || !shape.reads().isEmpty() || !shape.rowTargets().isEmpty()) {
      routines.callAll(catalog.routinesBehind(shape.symbols()), origin);
    }
    if (shape.has(Trait.WRITES_ANYTHING)) {
      anywhere(true, origin, origin.explain("tables that are not named may be changed"));
    }
    if (shape.has(Trait.CHANGES_SEARCH_PATH)
        || shape.rowTargets().stream()
            .anyMatch(target -> target.table().name().equals("pg_settings"))) {
      change(Change.SEARCH_PATH);
    }
    if (isDdl(shape)) {
      routines.callAll(catalog.eventTriggers(), origin.through("an event trigger"));
    }
    if (shape.has(Trait.CHANGES_CATALOG) || shape.has(Trait.CHANGES_TEMPORARY)) {
      change(
          shape.has(Trait.CHANGES_CATALOG) && !onlyTemporary
              ? Change.SHARED_OBJECTS
              : Change.TEMPORARY_TABLES);
    }
  }

  /** Whether it may fire event triggers, as REFRESH and REINDEX do and DISCARD does not. */
  private static boolean isDdl(Shape shape) {
    return shape.has(Trait.CHANGES_CATALOG)
        || (shape.has(Trait.CHANGES_TEMPORARY) && !shape.has(Trait.CHANGES_SEARCH_PATH))
        || shape.tableTargets().stream()
            .anyMatch(t -> t.use() == TableTarget.Use.REFRESH || t.use() == TableTarget.Use.SHARE);
  }

  private static List<Name> namesIn(Shape shape) {
    List<Name> names = new ArrayList<>(shape.calls());
    shape.reads().forEach(read -> names.add(read.table()));
    shape.rowTargets().forEach(target -> names.add(target.table()));
    shape.tableTargets().forEach(target -> names.add(target.table()));
    return names;
  }

  private static String guessReason(Shape shape) {
    return "a name that may be this table's (%s)"
        .formatted(Objects.requireNonNullElse(shape.doubt(), "the parser did not account for it"));
  }

  private List<Relation> resolve(Name name, Origin origin) throws SQLException {
    List<Relation> found = catalog.relations(name, origin.path());
    if (found.isEmpty() && origin.isDirect()) {
      // It may have been created from outside since anybody last asked.
      catalog.forget(name);
      found = catalog.relations(name, origin.path());
      if (found.isEmpty()) {
        missing.add(name);
      }
    }
    return found;
  }

  List<Relation> resolveTarget(Name name, Origin origin) throws SQLException {
    List<Relation> found = resolve(name, origin);
    if (found.isEmpty() && catalog.mayBeOutdated()) {
      anywhere(true, origin, name + " is not in the catalogue as this transaction sees it");
    }
    return found;
  }

  void read(long oid, Origin origin) throws SQLException {
    Relation relation = catalog.relation(oid);
    if (relation != null) {
      read(relation, true, origin);
    }
  }

  void read(Relation relation, boolean only, Origin origin) {
    once(
        () -> {
          use(
              relation,
              Claim.onTable(Claim.Kind.MIRRORED, TableMode.ACCESS),
              TableUse.Purpose.READING,
              origin.explain("read"));
          if (relation.kind() == Relation.Kind.VIEW) {
            query(relation, origin);
          }
          policies(relation, origin);
          for (Relation child : children(relation, only)) {
            read(child, false, origin);
          }
        },
        origin,
        "read",
        relation.oid(),
        only);
  }

  /** Follows the query of a view. */
  void query(Relation view, Origin origin) throws SQLException {
    for (Shape shape : Definitions.ofView(view)) {
      statement(shape, origin.through("view " + view.name().name()).under(SearchPath.SESSION));
    }
  }

  void policies(Relation relation, Origin origin) throws SQLException {
    if (relation.has(Relation.Flag.ROW_SECURITY)) {
      Origin policy = origin.through("a policy on " + relation.name().name());
      routines.callAll(relation.dependencies().policyRoutines(), policy);
      for (long oid : relation.dependencies().policyTables()) {
        read(oid, policy);
      }
    }
  }

  List<Relation> children(Relation relation, boolean only) throws SQLException {
    List<Relation> children = new ArrayList<>();
    for (long oid : only ? List.<Long>of() : relation.dependencies().children()) {
      Relation child = catalog.relation(oid);
      if (child != null) {
        children.add(child);
      }
    }
    return children;
  }

  void use(Relation table, Claim claim, TableUse.Purpose purpose, String reason) {
    if (table.isShared()) {
      tables.putIfAbsent(
          new Use(table.lockId(), claim, purpose), new TableUse(table, claim, purpose, reason));
    }
  }

  void access(RowAccess access) {
    if (access.table().isShared()) {
      accesses.add(access);
    }
  }

  void anywhere(boolean writes, Origin origin, String reason) {
    Footprint.Anywhere before = anywhere;
    anywhere =
        before == null
            ? new Footprint.Anywhere(writes, origin.deferred(), reason)
            : new Footprint.Anywhere(
                writes || before.writes(),
                origin.deferred() || before.deferred(),
                before.writes() ? before.reason() : reason);
  }

  void change(Change change) {
    changes.add(change);
    if (change == Change.SEARCH_PATH) {
      rows.mayBecomeReplica();
    }
  }
}
