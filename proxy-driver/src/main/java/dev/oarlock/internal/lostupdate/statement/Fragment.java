package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A part of a statement that a query of Oarlock's can repeat, since it has no effects.
 *
 * @param qualifier the tokens by which it names the table
 */
public record Fragment(Span span, Span qualifier) {
  /** Its values; null unless each can be sent once more. */
  public @Nullable Arguments arguments(SqlCall.Entry entry) {
    Tokens tokens = entry.sql().tokens();
    int before = tokens.parametersIn(new Span(0, span.from()));
    List<Integer> indexes =
        IntStream.rangeClosed(before + 1, before + tokens.parametersIn(span)).boxed().toList();
    return indexes.stream().allMatch(index -> entry.parameters().value(index) != null)
        ? entry.parameters().pick(indexes)
        : null;
  }
}
