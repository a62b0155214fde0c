package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.shape.Shape.Trait;
import org.jspecify.annotations.Nullable;

/** A table or view that a statement creates. */
public record NewTable(DottedName name, boolean temporary) {
  /** Takes the target of SELECT INTO. */
  public static @Nullable NewTable afterInto(Syntax syntax, TokenCursor cursor) {
    int second = cursor.position() + 1;
    boolean hasPersistence = syntax.isIdentifier(second) || syntax.is(second, "table");
    boolean temporary = hasPersistence && acceptPersistence(cursor);
    cursor.accept("table");
    return read(cursor, temporary);
  }

  /** Takes TEMPORARY, UNLOGGED or the like, and tells whether it was the former. */
  public static boolean acceptPersistence(TokenCursor cursor) {
    cursor.acceptAny("global", "local", "unlogged");
    return cursor.acceptAny("temp", "temporary");
  }

  public static @Nullable NewTable read(TokenCursor cursor, boolean temporary) {
    cursor.accept("if", "not", "exists");
    DottedName name = cursor.dottedName();
    return name == null
        ? null
        : new NewTable(name, temporary || "pg_temp".equals(name.toName().schema()));
  }

  public Trait trait() {
    return temporary ? Trait.CHANGES_TEMPORARY : Trait.CHANGES_CATALOG;
  }
}
