package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableTarget.Use;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;

/** Reads ALTER. What the server runs beside writers takes nothing. */
final class AlterStatements {
  private final Syntax syntax;
  private final ShapeBuilder shape;

  AlterStatements(Syntax syntax, ShapeBuilder shape) {
    this.syntax = syntax;
    this.shape = shape;
  }

  /** Reads from after the verb. */
  void read(TokenCursor cursor) {
    shape.mark(Trait.CHANGES_CATALOG);
    cursor.acceptAny("materialized", "foreign");
    String kind = cursor.take();
    switch (kind) {
      case "table", "view" -> relation(cursor, kind.equals("table"));
      case "trigger", "rule", "policy" -> {
        cursor.skipPast("on");
        shape.take(RelationReference.read(cursor), Use.ALTER, false);
        if (kind.equals("policy")) {
          shape.mark(Trait.REWIRES);
        }
      }
      case "schema", "function", "procedure", "routine" -> {
        if (!syntax.contains(cursor.rest(), "owner", "to")) {
          shape.mark(Trait.REWIRES);
        }
      }
      case "type" -> {
        // A label is the key of a record, which a new one would take from under its lock.
        if (syntax.contains(cursor.rest(), "cascade")
            || syntax.contains(cursor.rest(), "rename", "value")) {
          shape.mark(Trait.WRITES_ANYTHING);
        }
      }
      case "domain" -> shape.store(syntax, cursor.rest());
      case "extension" -> {
        if (syntax.contains(cursor.rest(), "update")) {
          shape.mark(Trait.WRITES_ANYTHING, Trait.REWIRES);
        }
      }
      case "system", "database", "subscription" -> shape.mark(Trait.OWN_TRANSACTION);
      default -> {}
    }
  }

  private void relation(TokenCursor cursor, boolean isTable) {
    if (cursor.at("all", "in")) {
      shape.mark(Trait.WRITES_ANYTHING);
      return;
    }
    cursor.accept("if", "exists");
    RelationReference relation = RelationReference.read(cursor);
    if (relation == null) {
      return;
    }
    boolean excludesWriters = !isTable;
    boolean cascade = false;
    for (Span action : syntax.split(cursor.rest(), ",")) {
      excludesWriters |= !runsBesideWriters(syntax.cursor(action));
      cascade |= syntax.is(action.from(), "drop") && syntax.is(action.to() - 1, "cascade");
    }
    if (excludesWriters) {
      shape.take(relation, Use.ALTER, cascade);
    }
    ForeignKeys.takeParents(syntax, cursor.rest(), relation.table(), shape);
    syntax
        .split(cursor.rest(), ",")
        .forEach(action -> sideEffects(relation, syntax.cursor(action)));
  }

  private boolean runsBesideWriters(TokenCursor action) {
    if (action.accept("detach", "partition")) {
      action.dottedName();
      return action.acceptAny("concurrently", "finalize");
    } else if (action.accept("alter")) {
      action.accept("column");
      action.take();
    }
    if (action.at("set", "(") || action.at("reset", "(")) {
      return !syntax.contains(syntax.inside(action.position() + 1), "user_catalog_table");
    }
    return action.at("validate", "constraint")
        || action.at("attach", "partition")
        || action.at("cluster", "on")
        || action.at("set", "without", "cluster")
        || action.at("set", "statistics");
  }

  /** What an action does beyond its own table. */
  private void sideEffects(RelationReference table, TokenCursor action) {
    if (action.accept("attach", "partition")) {
      shape.mark(Trait.REWIRES);
      shape.take(RelationReference.read(action), Use.ALTER, false);
      shape.take(table, Use.MOVE_ROWS, false);
    } else if (action.accept("detach", "partition")) {
      RelationReference partition = RelationReference.read(action);
      if (action.atEnd()) {
        shape.take(partition, Use.ALTER, false);
      } else {
        shape.mark(Trait.OWN_TRANSACTION);
        shape.take(table, Use.MOVE_ROWS, false);
      }
    } else if (action.at("inherit") || action.at("enable")) {
      shape.mark(Trait.REWIRES);
    } else if (action.at("add") || action.at("alter")) {
      shape.store(syntax, action.rest());
      // A new column's default, a check and a USING expression are evaluated for every row.
      int expression =
          syntax.find(
              action.rest(),
              i ->
                  (syntax.is(i, "default") && !syntax.is(i - 1, "set"))
                      || syntax.is(i, "check")
                      || syntax.is(i, "using"));
      shape.evaluate(syntax, new Span(expression, action.rest().to()));
    }
  }
}
