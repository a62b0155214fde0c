package dev.oarlock.internal.monitor;

import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;

/** Whether users' data may go into a message, a log line or an event. */
public enum Redaction {
  OFF,
  ON;

  private static final String HIDDEN = "?";

  /** More than any message shows. */
  private static final int LONGEST_STATEMENT = 4096;

  /** A key, or any other value. */
  public String value(Object value) {
    return this == ON ? HIDDEN : value.toString();
  }

  /** A statement, less its literals and comments. It need not be whole, or valid. */
  public String statement(String sql) {
    if (this == OFF) {
      return sql;
    }
    Tokens tokens =
        Lexer.lex(
            sql.substring(0, Math.min(sql.length(), LONGEST_STATEMENT)), new Dialect(false, true));
    StringBuilder redacted = new StringBuilder();
    for (int i = 0; i < tokens.size(); i++) {
      if (i > 0 && tokens.start(i) > tokens.end(i - 1)) {
        redacted.append(' ');
      }
      if (hasUncertainEnd(tokens, i)) {
        return redacted + HIDDEN + "...";
      }
      redacted.append(isLiteral(tokens.kind(i)) ? HIDDEN : tokens.text(i));
    }
    return redacted + (sql.length() > LONGEST_STATEMENT ? "..." : "");
  }

  private static boolean isLiteral(TokenKind kind) {
    return kind == TokenKind.STRING || kind == TokenKind.BIT_STRING || kind == TokenKind.NUMBER;
  }

  /** What a backslash before a quote means depends on a setting of the statement's own session. */
  private static boolean hasUncertainEnd(Tokens tokens, int index) {
    return tokens.kind(index) == TokenKind.ERROR
        || (tokens.kind(index) == TokenKind.STRING && tokens.text(index).contains("\\'"));
  }
}
