package dev.oarlock.internal.command;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.SQLException;
import java.util.stream.IntStream;

/** Reads {@link Input}s, and keeps those of prepared statements, which come again. Thread-safe. */
final class Inputs {
  private static final long CACHE_BYTES = 8 << 20;
  private static final int LONGEST_CACHED = 1 << 16;
  private static final int BYTES_PER_CHARACTER = 16;

  private static final Cache<String, Input> PREPARED =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(CACHE_BYTES)
          .<String, Input>weigher((text, input) -> 500 + BYTES_PER_CHARACTER * text.length())
          .build();

  private Inputs() {}

  static Input read(String text, Dialect dialect) {
    if (!dialect.parameters()
        || !dialect.standardConformingStrings()
        || text.length() > LONGEST_CACHED) {
      return parse(text, dialect);
    }
    Input input = PREPARED.getIfPresent(text);
    if (input == null) {
      input = parse(text, dialect);
      PREPARED.put(text, input);
    }
    return input;
  }

  private static Input parse(String text, Dialect dialect) {
    Tokens tokens = Lexer.lex(text, dialect);
    try {
      boolean first = true;
      for (int i = 0; i < tokens.size(); i++) {
        boolean startsStatement = (i == 0 || tokens.is(i - 1, ";")) && !tokens.is(i, ";");
        Verb verb = startsStatement ? Recognizer.verbAt(tokens, i) : null;
        if (verb != null && first) {
          return new Input.Own(
              text, new CommandParser(tokens, verb, i).parse(), parametersIn(tokens));
        }
        // The server would take SET oarlock.x for a variable of its own, and say nothing.
        if (verb != null) {
          throw CommandParser.notAlone(verb);
        }
        first &= !startsStatement;
      }
    } catch (SQLException e) {
      return new Input.Invalid(text, String.valueOf(e.getMessage()), e.getSQLState());
    }
    return new Input.Sql(text, ParsedSql.of(tokens));
  }

  private static int parametersIn(Tokens tokens) {
    return (int)
        IntStream.range(0, tokens.size())
            .filter(i -> tokens.kind(i) == TokenKind.PARAMETER)
            .count();
  }
}
