package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** The clauses of a SELECT, an UPDATE or a DELETE, from some point after its verb. */
public final class Clauses {
  /** A keyword, and the tokens from it to the next clause. */
  public record Clause(String keyword, Span span) {
    public Span content() {
      return new Span(span.from() + 1, span.to());
    }
  }

  private static final Set<String> BEFORE_WHERE = Keywords.setOf("into from");

  private final Span span;
  private final List<Clause> clauses = new ArrayList<>();

  public Clauses(Syntax syntax, Span span) {
    this.span = span;
    IntPredicate beginsClause = i -> !syntax.clauseAt(i).isEmpty();
    int from = syntax.find(span, beginsClause);
    while (from < span.to()) {
      // A second FROM is that of ROWS FROM, inside the first.
      boolean inFrom = syntax.is(from, "from");
      int to =
          syntax.find(
              new Span(from + 1, span.to()),
              i -> beginsClause.test(i) && !(inFrom && syntax.is(i, "from")));
      clauses.add(new Clause(syntax.word(from), new Span(from, to)));
      from = to;
    }
  }

  public List<Clause> all() {
    return clauses;
  }

  /** What comes before the first clause: a select list, assignments, or a USING list. */
  public Span head() {
    return new Span(span.from(), clauses.isEmpty() ? span.to() : clauses.get(0).span().from());
  }

  public boolean has(String keyword) {
    return content(keyword) != null;
  }

  public boolean hasAny(Set<String> keywords) {
    return clauses.stream().anyMatch(clause -> keywords.contains(clause.keyword()));
  }

  public boolean isLimited() {
    return has("limit") || has("fetch");
  }

  public @Nullable Span content(String keyword) {
    for (Clause clause : clauses) {
      if (clause.keyword().equals(keyword)) {
        return clause.content();
      }
    }
    return null;
  }

  /** The condition after WHERE, or else the position where that clause would go. */
  public Span where() {
    for (Clause clause : clauses) {
      if (clause.keyword().equals("where")) {
        return clause.content();
      } else if (!BEFORE_WHERE.contains(clause.keyword())) {
        return new Span(clause.span().from(), clause.span().from());
      }
    }
    return new Span(span.to(), span.to());
  }
}
