package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A text with its literals lifted out: equal for two texts only if their shapes are equal. */
public final class CacheKey {
  /** The words after which a literal says how a statement runs. */
  private static final List<String> OPTIONS =
      List.of("language", "analyze", "analyse", "full", "concurrently");

  private CacheKey() {}

  /** Null for a text with a stray character, which could pass for one of the key's own marks. */
  public static @Nullable String of(Tokens tokens) {
    String sql = tokens.sql();
    StringBuilder key = new StringBuilder(Math.min(sql.length() + tokens.size(), 1024));
    for (int i = 0; i < tokens.size(); i++) {
      switch (tokens.kind(i)) {
        case STRING, NUMBER -> appendLiteral(key, tokens, i);
        case BIT_STRING -> key.append("\\b");
        case PARAMETER -> key.append("\\?");
        case ERROR -> {
          return null;
        }
        default -> key.append(sql, tokens.start(i), tokens.end(i));
      }
      key.append(' ');
    }
    return key.toString();
  }

  private static void appendLiteral(StringBuilder key, Tokens tokens, int index) {
    boolean number = tokens.kind(index) == TokenKind.NUMBER;
    key.append(number ? "\\0" : tokens.isNational(index) ? "\\n" : "\\s");
    String value = keptValue(tokens, index);
    if (value != null) {
      key.append(SqlText.identifier(value));
    }
  }

  /**
   * The value of a literal that is part of the key; null for any other token. The analysis has no
   * other way to a literal's value, so a shape never depends on one that was lifted.
   */
  public static @Nullable String keptValue(Tokens tokens, int index) {
    TokenKind kind = tokens.kind(index);
    if ((kind != TokenKind.STRING && kind != TokenKind.NUMBER) || !isKept(tokens, index)) {
      return null;
    }
    return kind == TokenKind.STRING ? tokens.string(index) : tokens.text(index);
  }

  private static boolean isKept(Tokens tokens, int index) {
    if (tokens.is(index - 1, "(")) {
      return tokens.is(index - 2, "set_config");
    }
    for (String option : OPTIONS) {
      if (tokens.is(index - 1, option)) {
        return true;
      }
    }
    return false;
  }
}
