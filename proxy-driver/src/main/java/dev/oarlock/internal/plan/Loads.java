package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.Routine;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.config.LockOnRead;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Decides whether a SELECT loads records under {@code lock_on_read}. */
final class Loads {
  /** What was decided: a load, if any, and a warning if some rows cannot be loaded. */
  record Verdict(@Nullable Load load, @Nullable String warning) {
    static final Verdict NO_LOAD = new Verdict(null, null);
  }

  private Loads() {}

  static Verdict of(Shape shape, SearchPath path, Catalog catalog, Settings settings)
      throws SQLException {
    return settings.mayDiffer(Setting.LOCK_ON_READ, LockOnRead.OFF)
            && shape.rowTargets().stream().noneMatch(Loads::locksInItsOwnWay)
        ? of(shape, path, catalog, settings, table -> false)
        : Verdict.NO_LOAD;
  }

  /** Also loads from the tables that are {@code wanted} where {@code lock_on_read} is off. */
  static Verdict of(
      Shape shape, SearchPath path, Catalog catalog, Settings settings, Predicate<Relation> wanted)
      throws SQLException {
    PlainSelect select = shape.select();
    if (select == null) {
      return Verdict.NO_LOAD;
    }
    List<Relation> named = catalog.relations(select.table(), path);
    if (named.size() > 1) {
      return new Verdict(null, "it is not certain which table " + select.table() + " is");
    }
    if (isReport(select, path, catalog)) {
      return Verdict.NO_LOAD;
    }
    ColumnMapping columnMapping =
        named.isEmpty() ? null : ColumnMapping.of(named.get(0), select.only());
    boolean report = false;
    // The outermost view that has a setting decides.
    LockOnRead ofView = null;
    while (columnMapping != null && columnMapping.relation().kind() == Relation.Kind.VIEW) {
      if (ofView == null) {
        ofView = TableSettings.ofView(settings, Setting.LOCK_ON_READ, columnMapping.relation());
      }
      for (Shape query : Definitions.ofView(columnMapping.relation())) {
        PlainSelect inner = query.select();
        report |= inner != null && isReport(inner, SearchPath.SESSION, catalog);
      }
      columnMapping = columnMapping.underlying(catalog);
    }
    if (report || columnMapping == null || !columnMapping.relation().isShared()) {
      return ofView == null || ofView == LockOnRead.OFF
          ? Verdict.NO_LOAD
          : new Verdict(
              null, "the rows of the view " + select.table() + " are not the records of one table");
    }
    Relation table = columnMapping.relation();
    LockOnRead mode =
        ofView != null ? ofView : TableSettings.get(settings, Setting.LOCK_ON_READ, table);
    if (mode == LockOnRead.OFF && !wanted.test(table)) {
      return Verdict.NO_LOAD;
    }
    KeyDefinition key = TableSettings.keyOf(settings, table);
    if (key == null) {
      String unusable = TableSettings.whyKeyIsUnusable(settings, table);
      return new Verdict(
          null,
          unusable != null
              ? unusable
              : "%s has no key, which oarlock.table.%s.key can give it"
                  .formatted(table.lockName(), SqlText.displayName(table.root().name())));
    }
    List<String> keyNames = columnMapping.namesOf(key);
    if (keyNames == null || !(columnMapping.throughView() || TableSettings.mayReadKey(table))) {
      return new Verdict(
          null, "the key %s of %s cannot be read here".formatted(key, table.lockName()));
    }
    // System columns take the privilege for the whole table, and no view has them.
    boolean versioned = !columnMapping.throughView() && table.has(Relation.Flag.MAY_READ_TABLE);
    if (columnMapping.only() || table.dependencies().children().isEmpty()) {
      KeySource keys = KeySource.of(key, select.filter(), columnMapping);
      return new Verdict(
          new Load(table, key, keyNames, versioned, false, select, mode, keys), null);
    }
    if (!versioned) {
      return new Verdict(
          null,
          "it cannot be told here which child table of %s a row is in".formatted(table.lockName()));
    }
    Relation keyless = childWithout(key, table, catalog, settings);
    return new Verdict(
        new Load(table, key, keyNames, true, true, select, mode, null),
        keyless == null
            ? null
            : "%s inherits from %s, but does not have its key %s"
                .formatted(keyless.lockName(), table.lockName(), key));
  }

  private static @Nullable Relation childWithout(
      KeyDefinition key, Relation table, Catalog catalog, Settings settings) throws SQLException {
    for (long oid : table.dependencies().children()) {
      Relation child = catalog.relation(oid);
      Relation keyless =
          child != null && Load.sharesKey(child, key, settings)
              ? childWithout(key, child, catalog, settings)
              : child;
      if (keyless != null) {
        return keyless;
      }
    }
    return null;
  }

  /** Whether its rows are not records, because it aggregates them. */
  private static boolean isReport(PlainSelect select, SearchPath path, Catalog catalog)
      throws SQLException {
    for (Name call : select.listCalls()) {
      if (catalog.routines(call, path).stream().anyMatch(Routine::aggregate)) {
        return true;
      }
    }
    return false;
  }

  /** A load would undo what FOR SHARE, NOWAIT or SKIP LOCKED asks for. */
  private static boolean locksInItsOwnWay(RowTarget target) {
    return target.actions().contains(RowTarget.Action.LOCK_READ)
        || target.whenLocked() != RowTarget.WhenLocked.UNSAID;
  }
}
