package dev.oarlock.internal.sql;

import org.jspecify.annotations.Nullable;

/** Reads a span from left to right. What does not match leaves it where it is. */
final class Cursor {
  private final Syntax syntax;
  private final int end;
  private int position;

  Cursor(Syntax syntax, int from, int end) {
    this.syntax = syntax;
    this.position = Math.min(from, end);
    this.end = end;
  }

  int position() {
    return position;
  }

  boolean atEnd() {
    return position == end;
  }

  Span rest() {
    return new Span(position, end);
  }

  boolean at(String... phrase) {
    return position + phrase.length <= end && syntax.startsWith(position, phrase);
  }

  boolean accept(String... phrase) {
    boolean found = at(phrase);
    if (found) {
      position += phrase.length;
    }
    return found;
  }

  boolean acceptAny(String... alternatives) {
    for (String alternative : alternatives) {
      if (accept(alternative)) {
        return true;
      }
    }
    return false;
  }

  /** Takes one token, or one bracket with its content, and gives it if it may be a keyword. */
  String take() {
    String word = atEnd() ? "" : syntax.word(position);
    position = Math.min(syntax.next(position), end);
    return word;
  }

  /** Moves past the first occurrence of a phrase outside brackets; to the end if there is none. */
  boolean skipPast(String... phrase) {
    position = syntax.find(rest(), phrase);
    return accept(phrase);
  }

  /** Takes a pair of parentheses and gives their content. */
  @Nullable Span parentheses() {
    if (!at("(") || syntax.inside(position).to() >= end) {
      return null;
    }
    Span content = syntax.inside(position);
    position = content.to() + 1;
    return content;
  }

  /** Takes any one word or quoted name. */
  @Nullable String name() {
    return !atEnd() && syntax.tokens().isName(position) ? syntax.tokens().name(position++) : null;
  }

  /** Takes the name of a table or a column, with its qualifiers. */
  @Nullable DottedName dottedName() {
    if (atEnd() || !syntax.isIdentifier(position)) {
      return null;
    }
    DottedName name = DottedName.at(syntax, position, end);
    position = name.span().to();
    return name;
  }
}
