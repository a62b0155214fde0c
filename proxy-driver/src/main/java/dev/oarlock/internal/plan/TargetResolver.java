package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.Routine;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.plan.RowAccess.Trait;
import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Span;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A row target on its way down to a base table, where it becomes a {@link RowAccess}: this decides
 * how exactly its rows can be known. Immutable.
 */
final class TargetResolver {
  private final Walk walk;
  private final @Nullable Shape shape;
  private final RowTarget target;
  private final Relation named;
  private final Origin origin;
  private final boolean inherited;
  private final boolean rewritten;

  /** There is no shape unless the application's own statement names the relation. */
  TargetResolver(
      Walk walk, @Nullable Shape shape, RowTarget target, Relation named, Origin origin) {
    this(walk, shape, target, named, origin, false, false);
  }

  private TargetResolver(
      Walk walk,
      @Nullable Shape shape,
      RowTarget target,
      Relation named,
      Origin origin,
      boolean inherited,
      boolean rewritten) {
    this.walk = walk;
    this.shape = shape;
    this.target = target;
    this.named = named;
    this.origin = origin;
    this.inherited = inherited;
    this.rewritten = rewritten;
  }

  RowTarget target() {
    return target;
  }

  Set<Action> actions() {
    return target.actions();
  }

  /** The same, at a table that inherits from the one aimed at. New rows go to the parent alone. */
  TargetResolver inherited() {
    return new TargetResolver(walk, shape, target, named, origin, true, rewritten);
  }

  TargetResolver through(Relation view) {
    boolean diverted =
        !view.dependencies().rules().isEmpty() || !view.dependencies().triggers().isEmpty();
    return new TargetResolver(walk, shape, target, named, origin, inherited, rewritten || diverted);
  }

  /** Whether an update may evaluate a column's default, as SET DEFAULT does. */
  boolean maySetDefaults() {
    return !origin.inText() || walk.mentionsDefault;
  }

  /** The columns to which each inserted row is known to give a value. */
  Set<String> givenColumns(ColumnMapping columnMapping) {
    List<String> names = target.inserted();
    RowTarget.Values values = target.values();
    if (names.isEmpty() && values != null && !values.rows().isEmpty()) {
      names =
          named.columns().stream().limit(values.rows().get(0).size()).map(KeyColumn::name).toList();
    }
    return Objects.requireNonNullElse(columnMapping.behind(names), Set.of());
  }

  RowAccess accessTo(
      ColumnMapping columnMapping,
      @Nullable KeyDefinition key,
      boolean changesKey,
      boolean overridesKey)
      throws SQLException {
    Relation table = columnMapping.relation();
    boolean inserts = actions().contains(Action.INSERT) && !inherited;
    boolean inText = shape != null && origin.inText();
    boolean amongOthers =
        inherited
            || (!columnMapping.only()
                && !table.dependencies().children().isEmpty()
                && !isInsertOnly());

    boolean locksOnly = Action.onlyLock(target.actions());

    KeySource keys =
        key != null && inText && !changesKey && !overridesKey ? keys(columnMapping, key) : null;
    RowAccess.Guard guard = null;
    boolean wouldNarrow = wouldNarrow(columnMapping);
    if (key != null
        && inText
        && !isInsertOnly()
        && !wouldNarrow
        && mayTest(columnMapping, amongOthers)) {
      guard = guard(columnMapping, key, amongOthers);
    }
    boolean mayLook =
        shape != null && key != null && !locksOnly && table.has(Relation.Flag.MAY_INSPECT);
    boolean checkable = mayLook && !table.has(Relation.Flag.ROW_SECURITY);

    Set<Trait> traits = EnumSet.noneOf(Trait.class);
    boolean plain =
        shape != null && !amongOthers && !rewritten && table.dependencies().rules().isEmpty();
    if (shape != null) {
      traits.add(Trait.DIRECT);
    }
    if (shape != null && plain && inText && shape.has(Shape.Trait.COUNTS_TARGET_ROWS)) {
      traits.add(Trait.COUNTED);
    }
    if (plain && isInsertOnly() && target.conflictColumns() == null) {
      traits.add(Trait.PLAIN_INSERT);
    }
    if (target.conflictColumns() != null) {
      traits.add(Trait.UPSERT);
    }
    if (mayLook && !checkable && wouldNarrow) {
      traits.add(Trait.CHECKABLE_IF_VISIBLE);
    }
    if (origin.deferred()) {
      traits.add(Trait.DEFERRED);
    }
    String reason =
        origin.explain(verb())
            + (keys != null || shape == null
                ? ""
                : "; " + whyNoKeys(key, changesKey, overridesKey));
    return new RowAccess(
        table,
        key,
        actions(),
        inserts || changesKey,
        keys,
        guard,
        checkable,
        target.whenLocked(),
        traits,
        reason);
  }

  /** Whether the role may read what a guard does. The server asks that of the named relation. */
  private boolean mayTest(ColumnMapping columnMapping, boolean amongOthers) {
    return named.has(Relation.Flag.MAY_READ_TABLE)
        || (!columnMapping.throughView() && !amongOthers && named.has(Relation.Flag.MAY_READ_KEY));
  }

  /**
   * Whether a guard would subject the statement to SELECT policies, which apply only to one that
   * reads a column. Under a view they are those of its owner, whoever the role is.
   */
  private boolean wouldNarrow(ColumnMapping columnMapping) {
    Set<String> read = target.site() == null ? null : target.site().read();
    if (read == null || read.stream().anyMatch(name -> named.column(name) != null)) {
      return false;
    }
    return columnMapping.throughView()
        ? columnMapping.relation().has(Relation.Flag.READING_NARROWS)
        : named.has(Relation.Flag.READING_NARROWS) && named.has(Relation.Flag.ROW_SECURITY);
  }

  private boolean isInsertOnly() {
    return actions().equals(Set.of(Action.INSERT));
  }

  private @Nullable KeySource keys(ColumnMapping columnMapping, KeyDefinition key) {
    if (target.whenLocked() == RowTarget.WhenLocked.SKIP_LOCKED) {
      return null;
    }
    if (!actions().contains(Action.INSERT)) {
      return KeySource.of(key, target.filter(), columnMapping);
    }
    RowTarget.Values values = target.values();
    boolean updatesByKey =
        KeySource.isComparedAsUsual(key)
            && Set.copyOf(key.columnNames()).equals(columnMapping.behind(target.conflictColumns()));
    if (values == null || inherited || !(isInsertOnly() || updatesByKey)) {
      return null;
    }
    List<String> columns =
        values.columns().isEmpty()
            ? named.columns().stream().map(KeyColumn::name).toList()
            : values.columns();
    RowTarget.Site site = target.site();
    boolean alwaysUpdates =
        !isInsertOnly()
            && site != null
            && site.conditions().stream().allMatch(c -> c.span().isEmpty());
    return KeySource.of(
        key,
        columns,
        values.rows(),
        columnMapping,
        target.conflictColumns() == null || alwaysUpdates);
  }

  private RowAccess.@Nullable Guard guard(
      ColumnMapping columnMapping, KeyDefinition key, boolean amongOthers) throws SQLException {
    RowTarget.Site site = target.site();
    List<String> keyNames = columnMapping.namesOf(key);
    // A view has no tableoid by which to tell its tables apart.
    if (site == null
        || site.conditions().isEmpty()
        || keyNames == null
        || (amongOthers && columnMapping.throughView())) {
      return null;
    }
    List<Condition.Conjunct> parts = new ArrayList<>();
    site.conditions().forEach(condition -> parts.addAll(condition.conjuncts()));
    if (site.joined() != null) {
      parts.add(site.joined());
    }
    Set<Span> onceOnly = new HashSet<>();
    for (Condition.Conjunct part : parts) {
      if (!part.repeatable() || callsVolatile(part)) {
        onceOnly.add(part.span());
      }
    }
    // Inside a guard, a subquery runs once for each partition, and one that locks finds new rows
    // each time.
    boolean manyScans =
        amongOthers || columnMapping.relation().kind() == Relation.Kind.PARTITIONED_TABLE;
    if (manyScans
        && !Action.onlyLock(target.actions())
        && parts.stream().anyMatch(part -> !part.repeatable())) {
      return null;
    }
    return new RowAccess.Guard(
        site, keyNames, amongOthers, onceOnly, columnMapping.narrowed() ? named.name() : null);
  }

  private boolean callsVolatile(Condition.Conjunct conjunct) throws SQLException {
    for (Name call : conjunct.calls()) {
      if (walk.catalog.routines(call, origin.path()).stream().anyMatch(Routine::isVolatile)) {
        return true;
      }
    }
    return false;
  }

  private String verb() {
    return actions().stream()
        .sorted()
        .map(
            action ->
                switch (action) {
                  case INSERT -> "inserted";
                  case UPDATE -> "updated";
                  case DELETE -> "deleted";
                  case LOCK_WRITE -> "locked for update";
                  case LOCK_READ -> "locked for share";
                })
        .collect(Collectors.joining(" or ", "rows ", ""));
  }

  private String whyNoKeys(@Nullable KeyDefinition key, boolean changesKey, boolean overridesKey) {
    if (key == null) {
      return "the table has no key";
    }
    if (changesKey || overridesKey) {
      return "the key " + key + " may be set by the statement or a trigger";
    }
    if (shape != null && shape.doubt() != null) {
      return shape.doubt();
    }
    return "the statement does not fix the key " + key;
  }
}
