package dev.oarlock.internal.sql;

import dev.oarlock.internal.sql.Shape.Trait;
import dev.oarlock.internal.sql.TableTarget.Use;
import org.jspecify.annotations.Nullable;

/** The tables that the foreign keys in a piece of DDL refer to. */
final class ForeignKeys {
  private ForeignKeys() {}

  /** Takes each but the table that is being defined, as the server does to add its triggers. */
  static void takeParents(Syntax syntax, Span definition, @Nullable Name self, ShapeBuilder shape) {
    for (int i = definition.from(); i < definition.to(); i++) {
      if (syntax.is(i, "references")) {
        Relation parent = Relation.read(syntax.cursor(new Span(i + 1, definition.to())));
        if (parent != null && !parent.table().equals(self)) {
          shape.take(parent, Use.SHARE, false);
          shape.mark(Trait.REWIRES);
        }
      }
    }
  }
}
