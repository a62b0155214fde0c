package dev.oarlock.internal.sql;

/** Tells which names in a query or a write are relations. */
@FunctionalInterface
interface Outliner {
  Outline outline(Syntax syntax, Span statement);
}
