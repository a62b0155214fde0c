package dev.oarlock.internal.sql.text;

/** The tokens from one index up to, but not including, another. An empty span is a position. */
public record Span(int from, int to) {
  public boolean isEmpty() {
    return from == to;
  }
}
