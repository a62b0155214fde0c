package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.List;

/** Names joined by dots, such as {@code schema.table} or {@code alias.column}. */
public record DottedName(List<String> parts, Span span) {
  /** Reads from a token that is a name. */
  public static DottedName at(Syntax syntax, int first, int end) {
    Tokens tokens = syntax.tokens();
    List<String> parts = new ArrayList<>(2);
    parts.add(tokens.name(first));
    int after = first + 1;
    while (after + 1 < end && tokens.is(after, ".") && tokens.isName(after + 1)) {
      parts.add(tokens.name(after + 1));
      after += 2;
    }
    return new DottedName(parts, new Span(first, after));
  }

  public String last() {
    return parts.get(parts.size() - 1);
  }

  public List<String> qualifiers() {
    return parts.subList(0, parts.size() - 1);
  }

  /** As a relation or routine. A database's name is dropped: it can only be the current one. */
  public Name toName() {
    return new Name(parts.size() == 1 ? null : parts.get(parts.size() - 2), last());
  }
}
