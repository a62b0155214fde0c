package dev.oarlock.internal.sql;

import dev.oarlock.internal.sql.Shape.Trait;
import dev.oarlock.internal.sql.TableTarget.Use;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Collects what is found in one statement. */
final class ShapeBuilder {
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

  void read(Name table, boolean only, boolean guessed) {
    reads.add(new TableRead(table, only, guessed));
  }

  void target(RowTarget target) {
    rowTargets.add(target);
  }

  void take(@Nullable Relation relation, Use use, boolean cascade) {
    if (relation != null) {
      tableTargets.add(new TableTarget(relation.table(), relation.only(), use, cascade));
    }
  }

  void call(Name routine) {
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
  void evaluate(Syntax syntax, Span expressions) {
    Calls found = new Calls(syntax, expressions);
    calls.addAll(found.in(expressions));
    symbolsOf(syntax, expressions);
    if (found.mayChangeSearchPath()) {
      mark(Trait.CHANGES_SEARCH_PATH);
    }
  }

  /** Adds the calls in a definition of columns, constraints or a domain. */
  void store(Syntax syntax, Span definition) {
    storedCalls.addAll(new Calls(syntax, definition).in(definition));
  }

  void mark(Trait... added) {
    Collections.addAll(traits, added);
  }

  void select(@Nullable PlainSelect plain) {
    select = plain;
  }

  void direct(Directive given) {
    directive = given;
  }

  void doubt(@Nullable String reason) {
    doubt = reason;
  }

  /** Adds a statement that this one runs, but whose result is not this one's. */
  void run(Shape inner) {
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
  void mention(Shape inner) {
    reads.addAll(inner.reads());
    inner.rowTargets().forEach(target -> read(target.table(), target.only(), false));
    inner.tableTargets().forEach(target -> read(target.table(), target.only(), false));
    doubt = inner.doubt();
  }

  Shape build() {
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
