package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.sql.query.Assignments;
import dev.oarlock.internal.sql.shape.Assignment;
import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.syntax.Operands;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.updatelock.Write;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out the {@link WriteTarget}s of one statement. */
final class WriteTargets {
  private static final Filter ALL_ROWS = new Filter(List.of(), false);
  private static final List<String[]> BOUNDS =
      Stream.of("<", "<=", ">", ">=", "<>", "!=", "between", "not in", "not null", "is distinct")
          .map(words -> words.split(" ", -1))
          .toList();

  private final Syntax syntax;
  private final Span span;
  private final boolean isRepeatable;
  private final List<WriteTarget> targets = new ArrayList<>();

  private WriteTargets(Syntax syntax, Span span, boolean isRepeatable) {
    this.syntax = syntax;
    this.span = span;
    this.isRepeatable = isRepeatable;
  }

  static List<WriteTarget> of(Step step, Syntax syntax, Span span, boolean isRepeatable) {
    WriteTargets all = new WriteTargets(syntax, span, isRepeatable);
    List<RowTarget> named = step.shape().rowTargets();
    for (RowAccess access : step.footprint().rows()) {
      List<RowTarget> candidates =
          named.stream()
              .filter(
                  target ->
                      named.size() == 1
                          || target.table().name().equals(access.table().name().name()))
              .toList();
      if (access.has(RowAccess.Trait.DIRECT) && candidates.size() == 1) {
        all.add(access, candidates.get(0));
      } else {
        Write.Kind kind =
            access.onlyLocks()
                ? Write.Kind.LOCK
                : access.onlyInserts() ? Write.Kind.INSERT : Write.Kind.UPDATE;
        all.addPlain(
            access.table(),
            access.key(),
            kind,
            RowsPattern.UNKNOWN,
            access.whenLocked() != RowTarget.WhenLocked.UNSAID);
      }
    }
    for (TableUse use : step.footprint().tables()) {
      if (use.purpose() == TableUse.Purpose.LOCK_TABLE && use.claim().mode().isStrong()) {
        all.addPlain(
            use.table(),
            null,
            Write.Kind.LOCK,
            RowsPattern.of(use.table(), null, ALL_ROWS),
            step.shape().has(Shape.Trait.NOWAIT));
      }
    }
    return List.copyOf(all.targets);
  }

  private void addPlain(
      Relation table,
      @Nullable KeyDefinition key,
      Write.Kind kind,
      RowsPattern rows,
      boolean isImpatient) {
    targets.add(
        new WriteTarget(
            table, key, kind, List.of(rows), Map.of(), Map.of(), null, false, false, isImpatient));
  }

  private void add(RowAccess access, RowTarget target) {
    RowsPattern picked = RowsPattern.of(access.table(), access.key(), target.filter());
    if (access.onlyLocks()) {
      // With no condition it would pass for a lock on the table, which also keeps inserts out.
      Filter filter = new Filter(target.filter().matches(), true);
      targets.add(
          new WriteTarget(
              access.table(),
              access.key(),
              Write.Kind.LOCK,
              List.of(RowsPattern.of(access.table(), access.key(), filter)),
              Map.of(),
              Map.of(),
              null,
              access.has(RowAccess.Trait.COUNTED),
              false,
              target.whenLocked() != RowTarget.WhenLocked.UNSAID));
      return;
    }
    Map<String, Assignment> assignments = Assignments.of(syntax, span, target);
    List<RowsPattern> changed =
        target.conflictColumns() != null && target.values() != null
            ? rowsOf(access, target, target.conflictColumns())
            : List.of(picked);
    if (target.actions().contains(Action.INSERT)) {
      // ON CONFLICT is the cure for a check ahead of an insert, unless it overwrites.
      boolean mayDepend =
          target.values() != null
              && (target.conflictColumns() == null
                  || assignments.values().stream()
                      .anyMatch(one -> one.source() == Assignment.Source.APPLICATION));
      targets.add(
          new WriteTarget(
              access.table(),
              access.key(),
              Write.Kind.INSERT,
              rowsOf(access, target, null),
              inserted(access.table(), target),
              Map.of(),
              null,
              access.has(RowAccess.Trait.COUNTED),
              mayDepend,
              false));
    }
    if (target.actions().contains(Action.UPDATE)) {
      addChange(access, target, Write.Kind.UPDATE, changed, assignments);
    }
    if (target.actions().contains(Action.DELETE)) {
      addChange(access, target, Write.Kind.DELETE, changed, Map.of());
    }
  }

  private void addChange(
      RowAccess access,
      RowTarget target,
      Write.Kind kind,
      List<RowsPattern> rows,
      Map<String, Assignment> assignments) {
    RowTarget.Site site = target.site();
    List<Condition> conditions = site == null ? List.of() : site.conditions();
    boolean canAsk =
        isRepeatable
            && site != null
            && site.joined() == null
            && conditions.size() == 1
            && !conditions.get(0).finalSay()
            && target.table().name().equals(access.table().name().name());
    Fragment where =
        canAsk && site != null ? new Fragment(conditions.get(0).span(), site.qualifier()) : null;
    targets.add(
        new WriteTarget(
            access.table(),
            access.key(),
            kind,
            rows,
            assignments,
            tested(access.table(), target, conditions),
            where,
            access.has(RowAccess.Trait.COUNTED),
            true,
            false));
  }

  private Map<String, Operand> tested(
      Relation table, RowTarget target, List<Condition> conditions) {
    Map<String, Operand> tested = new HashMap<>();
    conditions.forEach(condition -> addTested(table, condition.span(), tested));
    for (Filter.Match match : target.filter().matches()) {
      for (int i = 0; i < match.columns().size() && match.rows().size() == 1; i++) {
        tested.replace(match.columns().get(i), match.rows().get(0).get(i));
      }
    }
    return tested;
  }

  private void addTested(Relation table, Span condition, Map<String, Operand> tested) {
    Tokens tokens = syntax.tokens();
    for (Span term : syntax.split(syntax.unwrap(condition), "and")) {
      if (syntax.isParenthesised(term) && syntax.contains(syntax.unwrap(term), "and")) {
        addTested(table, term, tested);
      } else if (IntStream.range(term.from(), term.to()).noneMatch(this::isBound)) {
        for (int i = term.from(); i < term.to(); i++) {
          String name = tokens.isName(i) ? tokens.name(i) : "";
          if (name.equals("xmin") || table.column(name) != null) {
            tested.put(name, Operands.COMPUTED);
          }
        }
      }
    }
  }

  /** Such as {@code n >= 0}, which holds for other values than the one that was read. */
  private boolean isBound(int index) {
    return BOUNDS.stream().anyMatch(words -> syntax.startsWith(index, words));
  }

  private static List<RowsPattern> rowsOf(
      RowAccess access, RowTarget target, @Nullable List<String> arbiter) {
    RowTarget.Values values = target.values();
    if (values == null || values.rows().size() > RowsPattern.MOST_KEYS) {
      return List.of(RowsPattern.UNKNOWN);
    }
    KeyDefinition key = access.key();
    List<String> finds =
        arbiter != null && arbiter.isEmpty() && key != null ? key.columnNames() : arbiter;
    List<String> names = namesOf(access.table(), values);
    return values.rows().stream()
        .map(row -> RowsPattern.ofRow(access.table(), key, names, row, finds))
        .toList();
  }

  private static List<String> namesOf(Relation table, RowTarget.Values values) {
    return values.columns().isEmpty()
        ? table.columns().stream().map(KeyColumn::name).toList()
        : values.columns();
  }

  /** A computed value, such as {@code ? + 1}, may still be made from the application's. */
  private static Map<String, Assignment> inserted(Relation table, RowTarget target) {
    RowTarget.Values values = target.values();
    Map<String, Assignment> inserted = new HashMap<>();
    if (values != null) {
      namesOf(table, values).stream()
          .limit(values.rows().get(0).size())
          .forEach(
              name ->
                  inserted.put(
                      name, new Assignment(Assignment.Source.APPLICATION, Operands.COMPUTED)));
    }
    return inserted;
  }
}
