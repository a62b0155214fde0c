package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * Tokens with their brackets paired and their keywords told from names. CASE and END count as
 * brackets. Stepping over a bracket takes constant time, which keeps the analysis linear however
 * deep a statement nests.
 */
public final class Syntax {
  private final Tokens tokens;

  /** For an opening bracket, the index of its partner, or the size if it has none; else 0. */
  private final int[] closers;

  /** The tokens after a dot or an AS, where even a reserved word is a name. */
  private final BitSet labels = new BitSet();

  public Syntax(Tokens tokens) {
    this.tokens = tokens;
    this.closers = new int[tokens.size()];
    Deque<Integer> open = new ArrayDeque<>();
    for (int i = 0; i < tokens.size(); i++) {
      if (is(i, "(") || is(i, "[")) {
        closers[i] = tokens.size();
        open.push(i);
      } else if (is(i, "case") && !endsListItem(i + 1)) {
        open.push(i);
      } else if (is(i, "end") && !open.isEmpty() && is(open.peek(), "case")) {
        closers[open.pop()] = i;
      } else if (is(i, ")") || is(i, "]") || is(i, ";")) {
        while (!open.isEmpty() && is(open.peek(), "case")) {
          open.pop();
        }
        if (!open.isEmpty() && !is(i, ";")) {
          closers[open.pop()] = i;
        }
      } else if ((is(i, ".") || is(i, "as")) && tokens.isName(i + 1)) {
        labels.set(i + 1);
      }
    }
  }

  private boolean endsListItem(int index) {
    return is(index, ",") || Keywords.CLAUSES.contains(word(index));
  }

  public Tokens tokens() {
    return tokens;
  }

  /** Marks the word after the AS of a statement such as PREPARE as the keyword that it is. */
  public void startStatementAt(int index) {
    labels.clear(index);
  }

  /** Whether a token is this punctuation, operator or keyword, and not a name spelt like it. */
  public boolean is(int index, String expected) {
    return tokens.is(index, expected) && !labels.get(index);
  }

  public boolean startsWith(int index, String... expected) {
    for (int i = 0; i < expected.length; i++) {
      if (!is(index + i, expected[i])) {
        return false;
      }
    }
    return true;
  }

  /** A token in lower case if it may be a keyword; else empty. */
  public String word(int index) {
    return tokens.kind(index) == TokenKind.WORD && !labels.get(index) ? tokens.name(index) : "";
  }

  /** Whether a token can begin the name of a table or a column, or be an alias. */
  public boolean isIdentifier(int index) {
    return tokens.isName(index) && !Keywords.isReserved(word(index));
  }

  /** The clause of a query that begins at a token; empty if none does. */
  public String clauseAt(int index) {
    String word = word(index);
    boolean partOfExpression =
        switch (word) {
          case "from" ->
              startsWith(index - 2, "is", "distinct")
                  || startsWith(index - 3, "is", "not", "distinct");
          case "group" -> !is(index + 1, "by");
          case "for" -> is(index + 1, "(");
          default -> false;
        };
    return Keywords.CLAUSES.contains(word) && !partOfExpression ? word : "";
  }

  /** The index after a token, or after all that it opens. */
  public int next(int index) {
    return opens(index) ? Math.min(closers[index] + 1, tokens.size()) : index + 1;
  }

  public boolean opens(int index) {
    return index >= 0 && index < closers.length && closers[index] != 0;
  }

  /** What lies between an opening bracket and its partner. */
  public Span inside(int open) {
    return new Span(open + 1, closers[open]);
  }

  /** Whether a span is one pair of parentheses and what they hold. */
  public boolean isParenthesised(Span span) {
    return !span.isEmpty() && is(span.from(), "(") && closers[span.from()] == span.to() - 1;
  }

  /** Whether the content of a pair of parentheses is a query. */
  public boolean isQuery(Span content) {
    int first = content.from();
    if (is(first, "(")) {
      return !clauseAt(next(first)).isEmpty();
    }
    return is(first, "select")
        || is(first, "with")
        || is(first, "table")
        || startsWith(first, "values", "(");
  }

  /** An expression without the parentheses around it. A subquery keeps its own. */
  public Span unwrap(Span expression) {
    Span span = expression;
    while (isParenthesised(span) && !isQuery(inside(span.from()))) {
      span = inside(span.from());
    }
    return span;
  }

  /** The first token outside brackets that passes a test; else the end of the span. */
  public int find(Span span, IntPredicate test) {
    for (int i = span.from(); i < span.to(); i = next(i)) {
      if (test.test(i)) {
        return i;
      }
    }
    return span.to();
  }

  public int find(Span span, String... phrase) {
    return find(span, i -> startsWith(i, phrase));
  }

  public boolean contains(Span span, String... phrase) {
    return find(span, phrase) < span.to();
  }

  /** The parts between separators outside brackets; none for an empty span. */
  public List<Span> split(Span span, String separator) {
    List<Span> parts = new ArrayList<>();
    int from = span.from();
    while (from < span.to()) {
      int to = find(new Span(from, span.to()), i -> is(i, separator));
      parts.add(new Span(from, to));
      from = to + 1;
    }
    return parts;
  }

  public TokenCursor cursor(Span span) {
    return new TokenCursor(this, span.from(), span.to());
  }
}
