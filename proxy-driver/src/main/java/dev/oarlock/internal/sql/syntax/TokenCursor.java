package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.Span;
import org.jspecify.annotations.Nullable;

/** Reads a span from left to right. What does not match leaves it where it is. */
public final class TokenCursor {
  private final Syntax syntax;
  private final int end;
  private int position;

  TokenCursor(Syntax syntax, int from, int end) {
    this.syntax = syntax;
    this.position = Math.min(from, end);
    this.end = end;
  }

  public int position() {
    return position;
  }

  public boolean atEnd() {
    return position == end;
  }

  public Span rest() {
    return new Span(position, end);
  }

  public boolean at(String... phrase) {
    return position + phrase.length <= end && syntax.startsWith(position, phrase);
  }

  public boolean accept(String... phrase) {
    boolean found = at(phrase);
    if (found) {
      position += phrase.length;
    }
    return found;
  }

  public boolean acceptAny(String... alternatives) {
    for (String alternative : alternatives) {
      if (accept(alternative)) {
        return true;
      }
    }
    return false;
  }

  /** Takes one token, or one bracket with its content, and gives it if it may be a keyword. */
  public String take() {
    String word = atEnd() ? "" : syntax.word(position);
    position = Math.min(syntax.next(position), end);
    return word;
  }

  /** Moves past the first occurrence of a phrase outside brackets; to the end if there is none. */
  public boolean skipPast(String... phrase) {
    position = syntax.find(rest(), phrase);
    return accept(phrase);
  }

  /** Takes a pair of parentheses and gives their content. */
  public @Nullable Span parentheses() {
    if (!at("(") || syntax.inside(position).to() >= end) {
      return null;
    }
    Span content = syntax.inside(position);
    position = content.to() + 1;
    return content;
  }

  /** Takes any one word or quoted name. */
  public @Nullable String name() {
    return !atEnd() && syntax.tokens().isName(position) ? syntax.tokens().name(position++) : null;
  }

  /** Takes the name of a table or a column, with its qualifiers. */
  public @Nullable DottedName dottedName() {
    if (atEnd() || !syntax.isIdentifier(position)) {
      return null;
    }
    DottedName name = DottedName.at(syntax, position, end);
    position = name.span().to();
    return name;
  }
}
