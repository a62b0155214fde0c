package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Decoding;
import java.util.List;

/** Reads the statements that touch no table: settings, notifications, cursors, privileges. */
final class SessionStatements {

  private final Syntax syntax;
  private final ShapeBuilder shape;

  SessionStatements(Syntax syntax, ShapeBuilder shape) {
    this.syntax = syntax;
    this.shape = shape;
  }

  /** Reads from after the verb. False, with the cursor unmoved, for another kind of statement. */
  boolean read(String verb, TokenCursor cursor) {
    switch (verb) {
      case "set", "reset" -> setting(cursor);
      case "fetch", "move" -> shape.mark(Trait.NO_SNAPSHOT, Trait.MOVES_CURSOR);
      case "show", "listen", "notify", "unlisten", "checkpoint" -> shape.mark(Trait.NO_SNAPSHOT);
      case "discard" -> discard(cursor);
      case "deallocate" -> deallocate(cursor);
      case "grant", "revoke", "reassign", "import", "comment", "security" ->
          shape.mark(Trait.CHANGES_CATALOG);
      case "close" -> shape.mark(Trait.MOVES_CURSOR);
      case "load" -> {}
      default -> {
        return false;
      }
    }
    return true;
  }

  private void setting(TokenCursor cursor) {
    shape.mark(Trait.NO_SNAPSHOT);
    cursor.accept("local");
    while (cursor.accept("session")) {
      // It may be both the scope and the first word of SESSION AUTHORIZATION.
    }
    if (cursor.acceptAny("all", "authorization")) {
      shape.mark(Trait.CHANGES_SEARCH_PATH);
      return;
    }
    DottedName name = cursor.dottedName();
    String setting = name == null ? "" : Decoding.fold(String.join(".", name.parts()));
    boolean setsPath = setting.equals("search_path") || setting.equals("schema");
    if (setsPath || Keywords.decidesSearchPath(setting)) {
      shape.mark(Trait.CHANGES_SEARCH_PATH);
    }
    if (setsPath && !cursor.at("from", "current")) {
      cursor.acceptAny("to", "=");
      cursor.accept("default");
      shape.direct(new Directive.SetSearchPath(List.copyOf(syntax.split(cursor.rest(), ","))));
    }
  }

  private void discard(TokenCursor cursor) {
    shape.mark(Trait.CHANGES_SEARCH_PATH);
    if (cursor.accept("all")) {
      shape.direct(new Directive.DiscardAll());
      shape.mark(Trait.OWN_TRANSACTION, Trait.CHANGES_TEMPORARY);
    } else if (cursor.acceptAny("temp", "temporary")) {
      shape.mark(Trait.CHANGES_TEMPORARY);
    }
  }

  private void deallocate(TokenCursor cursor) {
    if (cursor.rest().to() - cursor.position() > 1) {
      cursor.accept("prepare");
    }
    shape.direct(new Directive.Deallocate(cursor.at("all") ? null : cursor.name()));
  }
}
