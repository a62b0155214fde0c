package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.Connection;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Follows whether a connection's transactions keep one snapshot, without asking the server. */
final class Isolation {
  private final boolean atConnect;
  private boolean byDefault;
  private @Nullable Boolean ofTransaction;

  Isolation(String atConnect) {
    this.atConnect = isRepeatable(atConnect);
    this.byDefault = this.atConnect;
  }

  private static boolean isRepeatable(String level) {
    return !level.toLowerCase(Locale.ROOT).startsWith("read");
  }

  boolean isRepeatable() {
    return ofTransaction != null ? ofTransaction : byDefault;
  }

  void setDefault(int jdbcLevel) {
    byDefault = jdbcLevel >= Connection.TRANSACTION_REPEATABLE_READ;
  }

  void transactionEnded() {
    ofTransaction = null;
  }

  /** Notes a statement that has run, and that reads and writes no table. */
  void follow(Tokens tokens, Span statement) {
    int first = statement.from();
    if (tokens.is(first, "reset") || tokens.is(first, "discard")) {
      byDefault =
          (tokens.is(first + 1, "all") || tokens.is(first + 1, "default_transaction_isolation"))
              ? atConnect
              : byDefault;
    } else if (tokens.is(first, "set") || tokens.is(first, "begin") || tokens.is(first, "start")) {
      for (int i = first + 1; i + 2 < statement.to(); i++) {
        boolean isClause = tokens.is(i, "isolation") && tokens.is(i + 1, "level");
        if (tokens.is(i, "default_transaction_isolation")
            || (isClause && tokens.is(first + 2, "characteristics"))) {
          byDefault = levelAt(tokens, i + 2);
        } else if (isClause || tokens.is(i, "transaction_isolation")) {
          ofTransaction = levelAt(tokens, i + 2);
        }
      }
    }
  }

  private boolean levelAt(Tokens tokens, int index) {
    return tokens.is(index, "default")
        ? atConnect
        : isRepeatable(
            tokens.kind(index) == TokenKind.STRING ? tokens.string(index) : tokens.text(index));
  }
}
