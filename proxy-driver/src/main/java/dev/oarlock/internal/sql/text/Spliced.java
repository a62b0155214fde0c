package dev.oarlock.internal.sql.text;

import java.util.List;
import java.util.stream.IntStream;

/**
 * Changed SQL.
 *
 * @param parameters for each {@code ?} of the new text, its index in the original, counted from 1
 */
public record Spliced(String sql, List<Integer> parameters) {
  public static Spliced unchanged(Tokens tokens) {
    int count = tokens.parametersIn(new Span(0, tokens.size()));
    return new Spliced(tokens.sql(), IntStream.rangeClosed(1, count).boxed().toList());
  }
}
