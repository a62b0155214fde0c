package dev.oarlock.internal.sql.text;

/** A part of what a {@link Splicer} puts in the place of some tokens. */
public sealed interface Piece {
  /** New SQL: whole tokens, with no parameter and no comment. */
  record Text(String sql) implements Piece {}

  /** Original tokens, with the replacements that lie inside them. */
  record Copy(Span span) implements Piece {}
}
