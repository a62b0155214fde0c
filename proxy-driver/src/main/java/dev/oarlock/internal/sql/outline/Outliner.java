package dev.oarlock.internal.sql.outline;

import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;

/** Tells which names in a query or a write are relations. */
@FunctionalInterface
public interface Outliner {
  Outline outline(Syntax syntax, Span statement);
}
