package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableTarget.Use;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import org.jspecify.annotations.Nullable;

/** The tables that the foreign keys in a piece of DDL refer to. */
final class ForeignKeys {
  private ForeignKeys() {}

  /** Takes each but the table that is being defined, as the server does to add its triggers. */
  static void takeParents(Syntax syntax, Span definition, @Nullable Name self, ShapeBuilder shape) {
    for (int i = definition.from(); i < definition.to(); i++) {
      if (syntax.is(i, "references")) {
        RelationReference parent =
            RelationReference.read(syntax.cursor(new Span(i + 1, definition.to())));
        if (parent != null && !parent.table().equals(self)) {
          shape.take(parent, Use.SHARE, false);
          shape.mark(Trait.REWIRES);
        }
      }
    }
  }
}
