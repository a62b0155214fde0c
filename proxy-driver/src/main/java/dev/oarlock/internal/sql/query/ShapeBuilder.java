package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.PlainSelect;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableRead;
import dev.oarlock.internal.sql.shape.TableTarget;
import dev.oarlock.internal.sql.shape.TableTarget.Use;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Collects what is found in one statement. */
public final class ShapeBuilder {
  private final Set<TableRead> reads = new LinkedHashSet<>();
  private final List<RowTarget> rowTargets = new ArrayList<>();
  private final Set<TableTarget> tableTargets = new LinkedHashSet<>();
  private final Set<Name> calls = new LinkedHashSet<>();
  private final Set<Name> storedCalls = new LinkedHashSet<>(0);
  private final Set<String> symbols = new HashSet<>();
  private final Set<Trait> traits = EnumSet.noneOf(Trait.class);
  private @Nullable PlainSelect select;
  private @Nullable Directive directive;
  private @Nullable String doubt;

  public void read(Name table, boolean only, boolean guessed) {
    reads.add(new TableRead(table, only, guessed));
  }

  public void target(RowTarget target) {
    rowTargets.add(target);
  }

  public void take(@Nullable RelationReference relation, Use use, boolean cascade) {
    if (relation != null) {
      tableTargets.add(new TableTarget(relation.table(), relation.only(), use, cascade));
    }
  }

  public void call(Name routine) {
    calls.add(routine);
  }

  /** Adds what may run a routine without looking like a call. */
  void symbolsOf(Syntax syntax, Span span) {
    symbols.addAll(Symbols.in(syntax, span));
    for (int i = span.from(); i < span.to(); i++) {
      // (value).name calls name(value), whatever the value's type.
      if (syntax.startsWith(i, ")", ".") && syntax.tokens().isName(i + 2)) {
        call(new Name(null, syntax.tokens().name(i + 2)));
      }
    }
  }

  /** Adds the calls in expressions that can have no subquery. */
  public void evaluate(Syntax syntax, Span expressions) {
    Calls found = new Calls(syntax, expressions);
    calls.addAll(found.in(expressions));
    symbolsOf(syntax, expressions);
    if (found.mayChangeSearchPath()) {
      mark(Trait.CHANGES_SEARCH_PATH);
    }
  }

  /** Adds the calls in a definition of columns, constraints or a domain. */
  public void store(Syntax syntax, Span definition) {
    storedCalls.addAll(new Calls(syntax, definition).in(definition));
  }

  public void mark(Trait... added) {
    Collections.addAll(traits, added);
  }

  void select(@Nullable PlainSelect plain) {
    select = plain;
  }

  public void direct(Directive given) {
    directive = given;
  }

  public void doubt(@Nullable String reason) {
    doubt = reason;
  }

  /** Adds a statement that this one runs, but whose result is not this one's. */
  public void run(Shape inner) {
    reads.addAll(inner.reads());
    rowTargets.addAll(inner.rowTargets());
    tableTargets.addAll(inner.tableTargets());
    calls.addAll(inner.calls());
    symbols.addAll(inner.symbols());
    inner.traits().stream().filter(trait -> trait != Trait.COUNTS_TARGET_ROWS).forEach(traits::add);
    directive = inner.directive();
    doubt = inner.doubt();
  }

  /** Adds a statement that the server analyses but does not run. */
  public void mention(Shape inner) {
    reads.addAll(inner.reads());
    inner.rowTargets().forEach(target -> read(target.table(), target.only(), false));
    inner.tableTargets().forEach(target -> read(target.table(), target.only(), false));
    doubt = inner.doubt();
  }

  public Shape build() {
    return new Shape(
        List.copyOf(reads),
        List.copyOf(rowTargets),
        List.copyOf(tableTargets),
        List.copyOf(calls),
        List.copyOf(storedCalls),
        Set.copyOf(symbols),
        select,
        directive,
        Set.copyOf(traits),
        doubt);
  }
}
