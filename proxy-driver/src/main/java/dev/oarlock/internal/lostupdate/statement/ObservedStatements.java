package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.Routine;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.exec.Planning;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.StatementText;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A connection's {@link ObservedStatement} for each text that it has run lately. Not thread-safe.
 */
public final class ObservedStatements {
  // Together these bound the memory that shapes take by being remembered here.
  private static final int MOST = 512;
  private static final int MOST_TOKENS = 65_536;

  private final Backend backend;
  private final Catalog catalog;
  private final ConnectionSettings settings;
  private final Planning planning;
  private final IdentityHashMap<Shape, List<ObservedStatement>> known = new IdentityHashMap<>();
  private int tokens;
  private long generation = -1;
  private @Nullable Settings madeUnder;

  public ObservedStatements(
      Backend backend, Catalog catalog, ConnectionSettings settings, Planning planning) {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
    this.planning = planning;
  }

  /** One for each statement of a string. It looks up only what planning the string would. */
  public List<ObservedStatement> of(SqlCall.Entry entry) throws SQLException {
    if (generation != catalog.generation()
        || madeUnder != settings.current()
        || known.size() >= MOST
        || tokens >= MOST_TOKENS) {
      known.clear();
      tokens = 0;
      generation = catalog.generation();
      madeUnder = settings.current();
    }
    ParsedSql sql = entry.sql();
    Shape only = sql.only();
    List<ObservedStatement> statements = only == null ? null : known.get(only);
    if (statements != null) {
      return statements;
    }
    boolean isPlanned =
        backend.status() != Backend.Status.FAILED
            && sql.statements().stream().anyMatch(ObservedStatements::touchesRows);
    statements = analyse(sql, isPlanned ? planning.plan(List.of(entry)) : null);
    if (only != null && isPlanned && planning.lastingFootprint(only, sql.tokens()) != null) {
      known.put(only, statements);
      tokens += sql.tokens().size();
    }
    return statements;
  }

  private static boolean touchesRows(Shape shape) {
    return !shape.has(Shape.Trait.CHANGES_CATALOG)
        && !(shape.reads().isEmpty()
            && shape.rowTargets().isEmpty()
            && shape.calls().isEmpty()
            && shape.tableTargets().isEmpty());
  }

  private List<ObservedStatement> analyse(ParsedSql sql, @Nullable List<Step> steps)
      throws SQLException {
    Syntax syntax = new Syntax(sql.tokens());
    List<Span> spans =
        syntax.split(new Span(0, sql.tokens().size()), ";").stream()
            .filter(span -> !span.isEmpty())
            .toList();
    List<ObservedStatement> statements = new ArrayList<>();
    for (int i = 0; i < sql.statements().size(); i++) {
      Shape shape = sql.statements().get(i);
      // A routine's definition may have semicolons inside.
      Span span = spans.size() == sql.statements().size() ? spans.get(i) : new Span(0, 0);
      statements.add(
          steps == null || !touchesRows(shape)
              ? new ObservedStatement("", shape, span, List.of(), List.of())
              : analyse(steps.get(i), syntax, span));
    }
    return List.copyOf(statements);
  }

  private ObservedStatement analyse(Step step, Syntax syntax, Span span) throws SQLException {
    Shape shape = step.shape();
    Set<String> objects =
        Stream.of(
                shape.reads().stream().map(read -> read.table()),
                shape.rowTargets().stream().map(target -> target.table()),
                shape.calls().stream())
            .flatMap(names -> names)
            .map(name -> name.schema() + "." + name.name())
            .collect(Collectors.toSet());
    boolean isRepeatable = !callsVolatile(shape) && step.footprint().anywhere() == null;
    boolean isQuery =
        shape.directive() == null
            && !syntax.is(span.from(), "explain")
            && shape.rowTargets().stream()
                .allMatch(target -> RowTarget.Action.onlyLock(target.actions()));
    return new ObservedStatement(
        Printable.whole(StatementText.of(step.tokens(), span, objects)).intern(),
        shape,
        span,
        isQuery
            ? ReadTargets.of(
                catalog,
                settings,
                step,
                syntax,
                span,
                isRepeatable && step.footprint().rows().isEmpty())
            : List.of(),
        WriteTargets.of(step, syntax, span, isRepeatable));
  }

  private boolean callsVolatile(Shape shape) throws SQLException {
    for (Name call : shape.calls()) {
      if (catalog.routines(call, SearchPath.SESSION).stream().anyMatch(Routine::isVolatile)) {
        return true;
      }
    }
    return false;
  }
}
