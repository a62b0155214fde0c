package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.Routine;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.config.LockOnRead;
import dev.oarlock.internal.config.LostUpdates;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.plan.Definitions;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.query.Selections;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.shape.Selection;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.TableRead;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Works out the {@link ReadTarget}s of one query. */
final class ReadTargets {
  /** How many views and routines within each other are read. */
  private static final int DEEPEST = 4;

  private static final Dialect DEFINITIONS = new Dialect(false, true);

  private final Catalog catalog;
  private final ConnectionSettings settings;
  private final boolean isRepeatable;
  private final List<ReadTarget> targets = new ArrayList<>();

  /** All words in the views and routines that it reads through. */
  private final Set<String> hidden = new HashSet<>();

  private ReadTargets(Catalog catalog, ConnectionSettings settings, boolean isRepeatable) {
    this.catalog = catalog;
    this.settings = settings;
    this.isRepeatable = isRepeatable;
  }

  /** It is repeatable if a part of it can be run once more with no effects. */
  static List<ReadTarget> of(
      Catalog catalog,
      ConnectionSettings settings,
      Step step,
      Syntax syntax,
      Span span,
      boolean isRepeatable)
      throws SQLException {
    ReadTargets all = new ReadTargets(catalog, settings, isRepeatable);
    Set<Name> named = new HashSet<>();
    step.shape().reads().forEach(read -> named.add(read.table()));
    step.shape().rowTargets().forEach(target -> named.add(target.table()));
    for (Selection selection : Selections.in(syntax, span)) {
      if (named.contains(selection.table())) {
        all.add(selection);
      }
    }
    all.readRoutines(step.shape(), DEEPEST);
    Set<Long> seen = new HashSet<>();
    for (TableUse use : step.footprint().tables()) {
      if (all.hidden.contains(use.table().name().name()) && seen.add(use.table().lockId())) {
        all.addHidden(use.table());
      }
    }
    return List.copyOf(all.targets);
  }

  private @Nullable Relation resolve(Name name) throws SQLException {
    List<Relation> found = catalog.relations(name, SearchPath.SESSION);
    return found.isEmpty() ? null : found.get(0);
  }

  private void add(Selection selection) throws SQLException {
    Relation named = resolve(selection.table());
    Relation table = named == null || named.isTable() ? named : baseOf(named);
    if (named != null && table == null) {
      readView(named, DEEPEST);
    }
    if (named == null || table == null || modeOf(table) == LostUpdates.OFF) {
      return;
    }
    KeyDefinition key = TableSettings.keyOf(settings.current(), table);
    Filter filter =
        new Filter(selection.filter().matches(), selection.filter().residual() || !named.isTable());
    Span source = selection.source();
    boolean canAsk =
        source != null
            && key != null
            && isRepeatable
            && key.columnNames().stream().allMatch(column -> named.column(column) != null)
            && (!named.isTable() || TableSettings.mayReadKey(table));
    targets.add(
        new ReadTarget(
            table,
            Printable.whole(table.root().name()),
            key,
            modeOf(table),
            columnsAmong(named, selection.names()),
            columnsAmong(named, selection.tested()),
            selection.maxima(),
            selection.result(),
            RowsPattern.of(table, key, filter),
            canAsk && source != null ? new Fragment(source, selection.qualifier()) : null,
            keyPositions(named, key, selection)));
  }

  /** The table of a view that only picks some of its rows and columns; else null. */
  private @Nullable Relation baseOf(Relation view) throws SQLException {
    Shape query =
        view.kind() != Relation.Kind.VIEW || view.query() == null
            ? null
            : ParsedSql.of(view.query(), DEFINITIONS).only();
    PlainSelect select = query == null ? null : query.select();
    if (select == null
        || select.items().stream()
            .anyMatch(item -> item.column() == null || item.alias() != null)) {
      return null;
    }
    Relation base = resolve(select.table());
    return base != null && base.isTable() ? base : null;
  }

  private LostUpdates modeOf(Relation table) {
    return !table.isShared() || settings.get(Setting.LOCK_ON_READ, table) != LockOnRead.OFF
        ? LostUpdates.OFF
        : settings.get(Setting.LOST_UPDATES, table);
  }

  private static Set<String> columnsAmong(Relation table, Set<String> names) {
    return table.columns().stream()
        .map(KeyColumn::name)
        .filter(column -> names.contains(column) || names.contains(Selection.ALL_COLUMNS))
        .collect(Collectors.toUnmodifiableSet());
  }

  private static List<Integer> keyPositions(
      Relation named, @Nullable KeyDefinition key, Selection selection) {
    List<String> result = new ArrayList<>();
    for (String item : selection.resultColumns()) {
      result.addAll(
          item.equals(Selection.ALL_COLUMNS)
              ? named.columns().stream().map(KeyColumn::name).toList()
              : List.of(item));
    }
    return key == null || !result.containsAll(key.columnNames())
        ? List.of()
        : key.columnNames().stream().map(column -> result.indexOf(column) + 1).toList();
  }

  private void addHidden(Relation table) throws SQLException {
    if (modeOf(table) != LostUpdates.OFF) {
      targets.add(
          new ReadTarget(
              table,
              Printable.whole(table.root().name()),
              TableSettings.keyOf(settings.current(), table),
              modeOf(table),
              columnsAmong(table, hidden),
              Set.of(),
              hidden.contains("max") ? columnsAmong(table, hidden) : Set.of(),
              Selection.Result.INDIRECT,
              RowsPattern.UNKNOWN,
              null,
              List.of()));
    }
  }

  private void readView(Relation view, int depthLeft) throws SQLException {
    if (view.kind() == Relation.Kind.VIEW && view.query() != null) {
      readBody(view.query(), ParsedSql.of(view.query(), DEFINITIONS).statements(), depthLeft);
    }
  }

  private void readRoutines(Shape shape, int depthLeft) throws SQLException {
    for (Name call : shape.calls()) {
      for (Routine routine : catalog.routines(call, SearchPath.SESSION)) {
        if (!routine.builtIn() && routine.language().endsWith("sql")) {
          readBody(
              routine.source(),
              Definitions.ofCode(routine.source(), routine.language()).statements(),
              depthLeft);
        }
      }
    }
  }

  private void readBody(String source, List<Shape> statements, int depthLeft) throws SQLException {
    Tokens tokens = Lexer.lex(source, DEFINITIONS);
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.isName(i)) {
        hidden.add(tokens.name(i));
      } else if (tokens.is(i, "*")
          && (tokens.is(i - 1, "select") || tokens.is(i - 1, ".") || tokens.is(i - 1, ","))) {
        hidden.add(Selection.ALL_COLUMNS);
      }
    }
    for (Shape shape : depthLeft == 0 ? List.<Shape>of() : statements) {
      readRoutines(shape, depthLeft - 1);
      for (TableRead read : shape.reads()) {
        Relation relation = resolve(read.table());
        if (relation != null) {
          readView(relation, depthLeft - 1);
        }
      }
    }
  }
}
