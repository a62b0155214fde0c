package dev.oarlock.internal.sql.syntax;

import static java.util.Map.entry;

import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** From the spelling of a type to its name in {@code pg_type}. */
final class TypeNames {
  private static final int MAX_TOKENS = 6;

  private static final Map<String, String> STANDARD_SPELLINGS =
      Map.ofEntries(
          entry("smallint", "int2"),
          entry("int", "int4"),
          entry("integer", "int4"),
          entry("bigint", "int8"),
          entry("real", "float4"),
          entry("float", "float8"),
          entry("double precision", "float8"),
          entry("dec", "numeric"),
          entry("decimal", "numeric"),
          entry("boolean", "bool"),
          entry("character varying", "varchar"),
          entry("char varying", "varchar"),
          entry("bit varying", "varbit"),
          entry("time with time zone", "timetz"),
          entry("time without time zone", "time"),
          entry("timestamp with time zone", "timestamptz"),
          entry("timestamp without time zone", "timestamp"));

  /** These mean a length of one, so they have a modifier that nobody wrote. */
  private static final Set<String> IMPLIED_LENGTH = Keywords.setOf("char character nchar bit");

  private TypeNames() {}

  /** Null unless the whole span is a type with no modifier, and of no schema but the system's. */
  static @Nullable String of(Syntax syntax, Span span) {
    if (span.isEmpty() || span.to() - span.from() > MAX_TOKENS) {
      return null;
    }
    if (span.to() - span.from() > 2 && syntax.startsWith(span.to() - 2, "[", "]")) {
      String element = of(syntax, new Span(span.from(), span.to() - 2));
      return element == null || element.startsWith("_") ? element : "_" + element;
    }
    Tokens tokens = syntax.tokens();
    if (span.to() - span.from() == 3 && tokens.is(span.from() + 1, ".")) {
      return tokens.is(span.from(), "pg_catalog") && tokens.isName(span.from() + 2)
          ? tokens.name(span.from() + 2)
          : null;
    }
    if (span.to() - span.from() == 1 && tokens.kind(span.from()) == TokenKind.QUOTED_NAME) {
      return tokens.name(span.from());
    }
    List<String> words = new ArrayList<>();
    for (int i = span.from(); i < span.to(); i++) {
      if (tokens.kind(i) != TokenKind.WORD) {
        return null;
      }
      words.add(tokens.name(i));
    }
    String spelling = String.join(" ", words);
    boolean ownName =
        words.size() == 1 && !IMPLIED_LENGTH.contains(spelling) && !Keywords.isReserved(spelling);
    return STANDARD_SPELLINGS.getOrDefault(spelling, ownName ? spelling : null);
  }
}
