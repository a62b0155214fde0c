package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableTarget.Use;
import dev.oarlock.internal.sql.syntax.Options;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Reads LOCK, TRUNCATE, DROP and the maintenance statements. */
final class TableStatements {
  private static final Map<String, Use> LOCK_MODES =
      Map.of(
          "access share", Use.LOCK_ACCESS_SHARE,
          "row share", Use.LOCK_ROW_SHARE,
          "row exclusive", Use.LOCK_ROW_EXCLUSIVE,
          "share update exclusive", Use.LOCK_SHARE_UPDATE_EXCLUSIVE,
          "share", Use.LOCK_SHARE,
          "share row exclusive", Use.LOCK_SHARE_ROW_EXCLUSIVE,
          "exclusive", Use.LOCK_EXCLUSIVE);

  private final Syntax syntax;
  private final ShapeBuilder shape;

  TableStatements(Syntax syntax, ShapeBuilder shape) {
    this.syntax = syntax;
    this.shape = shape;
  }

  /** Reads from after the verb. False, with the cursor unmoved, for another kind of statement. */
  boolean read(String verb, TokenCursor cursor) {
    switch (verb) {
      case "lock" -> lock(cursor);
      case "truncate" -> {
        cursor.accept("table");
        takeAll(cursor, Use.TRUNCATE);
      }
      case "drop" -> drop(cursor);
      case "vacuum" -> vacuum(cursor);
      case "cluster" -> cluster(cursor);
      case "reindex" -> reindex(cursor);
      case "refresh" -> {
        cursor.accept("materialized", "view");
        cursor.accept("concurrently");
        takeAll(cursor, Use.REFRESH);
      }
      case "analyze", "analyse" -> {}
      default -> {
        return false;
      }
    }
    return true;
  }

  private void takeAll(TokenCursor cursor, Use use) {
    cursor.accept("if", "exists");
    List<RelationReference> relations = RelationReference.readList(cursor);
    boolean cascade = cursor.skipPast("cascade");
    relations.forEach(relation -> shape.take(relation, use, cascade));
  }

  private void lock(TokenCursor cursor) {
    shape.mark(Trait.NO_SNAPSHOT);
    cursor.accept("table");
    List<RelationReference> relations = RelationReference.readList(cursor);
    List<String> mode = new ArrayList<>();
    if (cursor.accept("in")) {
      while (!cursor.atEnd() && !cursor.accept("mode")) {
        mode.add(cursor.take());
      }
    }
    Use use = LOCK_MODES.getOrDefault(String.join(" ", mode), Use.LOCK_ACCESS_EXCLUSIVE);
    relations.forEach(relation -> shape.take(relation, use, false));
    if (cursor.accept("nowait")) {
      shape.mark(Trait.NOWAIT);
    }
  }

  private void drop(TokenCursor cursor) {
    shape.mark(Trait.CHANGES_CATALOG);
    boolean cascade = syntax.is(cursor.rest().to() - 1, "cascade");
    cursor.acceptAny("materialized", "foreign");
    switch (cursor.take()) {
      case "table", "view" -> takeAll(cursor, Use.DROP);
      case "index" -> {
        if (cursor.accept("concurrently")) {
          shape.mark(Trait.OWN_TRANSACTION);
        } else {
          takeAll(cursor, Use.ALTER);
        }
      }
      case "trigger", "rule", "policy" -> {
        cursor.skipPast("on");
        shape.take(RelationReference.read(cursor), Use.ALTER, false);
      }
      case "schema" -> {
        if (cascade) {
          takeAll(cursor, Use.DROP_SCHEMA);
        }
      }
      case "database", "tablespace", "subscription" -> shape.mark(Trait.OWN_TRANSACTION);
      case "owned", "extension" -> shape.mark(Trait.WRITES_ANYTHING);
      case "sequence", "statistics", "publication" -> {}
      default -> {
        if (cascade) {
          shape.mark(Trait.WRITES_ANYTHING);
        }
      }
    }
  }

  private void vacuum(TokenCursor cursor) {
    shape.mark(Trait.OWN_TRANSACTION);
    if (Options.read(syntax, cursor).contains("full")) {
      rewrite(cursor);
    }
  }

  private void cluster(TokenCursor cursor) {
    shape.mark(Trait.OWN_TRANSACTION);
    Options.read(syntax, cursor);
    if (syntax.contains(cursor.rest(), "on")) {
      cursor.skipPast("on");
    }
    rewrite(cursor);
  }

  private void rewrite(TokenCursor tables) {
    if (tables.atEnd()) {
      shape.mark(Trait.WRITES_ANYTHING);
    }
    takeAll(tables, Use.ALTER);
  }

  private void reindex(TokenCursor cursor) {
    shape.mark(Trait.OWN_TRANSACTION);
    boolean concurrently = Options.read(syntax, cursor).contains("concurrently");
    if (cursor.acceptAny("table", "index") && !cursor.accept("concurrently") && !concurrently) {
      takeAll(cursor, Use.SHARE);
    }
  }
}
