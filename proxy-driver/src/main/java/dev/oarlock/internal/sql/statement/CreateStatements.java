package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableTarget.Use;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.NewTable;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import java.util.List;

/** Reads CREATE. The bodies of routines, views, rules and triggers are not run by it. */
final class CreateStatements {
  private final Syntax syntax;
  private final Statements statements;
  private final ShapeBuilder shape;

  CreateStatements(Syntax syntax, Statements statements, ShapeBuilder shape) {
    this.syntax = syntax;
    this.statements = statements;
    this.shape = shape;
  }

  /** Reads from after the verb. */
  void read(TokenCursor cursor) {
    boolean replaces = cursor.accept("or", "replace");
    boolean temporary = NewTable.acceptPersistence(cursor);
    boolean materialized = cursor.accept("materialized");
    cursor.acceptAny("unique", "recursive", "constraint", "foreign");
    String kind = cursor.take();
    if (kind.equals("table") || materialized) {
      table(cursor, temporary);
    } else if (kind.equals("view")) {
      view(cursor, temporary, replaces);
    } else {
      shape.mark(temporary ? Trait.CHANGES_TEMPORARY : Trait.CHANGES_CATALOG);
      other(kind, cursor);
    }
  }

  private void other(String kind, TokenCursor cursor) {
    switch (kind) {
      case "index" -> {
        if (cursor.accept("concurrently")) {
          shape.mark(Trait.OWN_TRANSACTION);
        } else {
          takeAfter("on", cursor, Use.SHARE);
        }
      }
      case "trigger" -> {
        shape.mark(Trait.REWIRES);
        takeAfter("on", cursor, Use.SHARE);
      }
      case "rule" -> {
        shape.mark(Trait.REWIRES);
        takeAfter("to", cursor, Use.ALTER);
      }
      case "policy" -> {
        shape.mark(Trait.REWIRES);
        takeAfter("on", cursor, Use.ALTER);
      }
      case "function", "procedure", "aggregate", "operator", "cast", "extension" ->
          shape.mark(Trait.REWIRES);
      case "domain" -> shape.store(syntax, cursor.rest());
      case "event" -> shape.mark(Trait.REWIRES);
      case "schema" -> {
        if (syntax.contains(cursor.rest(), "create")) {
          shape.mark(Trait.REWIRES);
          ForeignKeys.takeParents(syntax, cursor.rest(), null, shape);
        }
      }
      case "database", "tablespace", "subscription" -> shape.mark(Trait.OWN_TRANSACTION);
      default -> {}
    }
  }

  private void takeAfter(String keyword, TokenCursor cursor, Use use) {
    cursor.skipPast(keyword);
    shape.take(RelationReference.read(cursor), use, false);
  }

  private void table(TokenCursor cursor, boolean temporary) {
    NewTable table = NewTable.read(cursor, temporary);
    if (table == null) {
      return;
    }
    shape.mark(table.trait());
    if (syntax.contains(cursor.rest(), "as")) {
      cursor.skipPast("as");
      fill(cursor.rest());
      return;
    }
    ForeignKeys.takeParents(syntax, cursor.rest(), table.name().toName(), shape);
    if (cursor.accept("partition", "of")) {
      shape.mark(Trait.REWIRES);
      shape.take(RelationReference.read(cursor), Use.ALTER, false);
    }
    shape.store(syntax, cursor.rest());
    Span elements = cursor.parentheses();
    for (Span element : elements == null ? List.<Span>of() : syntax.split(elements, ",")) {
      TokenCursor words = syntax.cursor(element);
      DottedName model = words.accept("like") ? words.dottedName() : null;
      if (model != null) {
        shape.read(model.toName(), true, false);
        if (syntax.contains(element, "including")) {
          shape.mark(Trait.REWIRES);
        }
      }
    }
    if (cursor.at("inherits")) {
      shape.mark(Trait.REWIRES);
    }
  }

  private void fill(Span source) {
    int end = source.to();
    if (end - source.from() > 3 && syntax.startsWith(end - 3, "with", "no", "data")) {
      shape.mention(statements.wrapped(new Span(source.from(), end - 3), false));
    } else {
      boolean withData = end - source.from() > 2 && syntax.startsWith(end - 2, "with", "data");
      shape.run(statements.wrapped(new Span(source.from(), withData ? end - 2 : end), false));
    }
  }

  private void view(TokenCursor cursor, boolean temporary, boolean replaces) {
    NewTable view = NewTable.read(cursor, temporary);
    if (view == null) {
      return;
    }
    shape.mark(view.trait(), Trait.REWIRES);
    if (replaces) {
      shape.take(RelationReference.named(view.name(), false), Use.ALTER, false);
    }
    cursor.skipPast("as");
    Span query = cursor.rest();
    int checkOption =
        syntax.find(
            query,
            i -> syntax.is(i, "with") && (syntax.is(i + 1, "check") || syntax.is(i + 2, "check")));
    shape.mention(statements.wrapped(new Span(query.from(), checkOption), false));
  }
}
