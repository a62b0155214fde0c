package dev.oarlock.internal.sql;

import dev.oarlock.internal.sql.Shape.Trait;
import org.jspecify.annotations.Nullable;

/** A table or view that a statement creates. */
record NewTable(DottedName name, boolean temporary) {
  /** Takes the target of SELECT INTO. */
  static @Nullable NewTable afterInto(Syntax syntax, Cursor cursor) {
    int second = cursor.position() + 1;
    boolean hasPersistence = syntax.isIdentifier(second) || syntax.is(second, "table");
    boolean temporary = hasPersistence && acceptPersistence(cursor);
    cursor.accept("table");
    return read(cursor, temporary);
  }

  /** Takes TEMPORARY, UNLOGGED or the like, and tells whether it was the former. */
  static boolean acceptPersistence(Cursor cursor) {
    cursor.acceptAny("global", "local", "unlogged");
    return cursor.acceptAny("temp", "temporary");
  }

  static @Nullable NewTable read(Cursor cursor, boolean temporary) {
    cursor.accept("if", "not", "exists");
    DottedName name = cursor.dottedName();
    return name == null
        ? null
        : new NewTable(name, temporary || "pg_temp".equals(name.toName().schema()));
  }

  Trait trait() {
    return temporary ? Trait.CHANGES_TEMPORARY : Trait.CHANGES_CATALOG;
  }
}
