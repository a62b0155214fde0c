package dev.oarlock.internal.monitor;

import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.text.Printable;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Logs each statement that is locked coarsely once, whatever its values are. Thread-safe. */
final class WideStatements {
  /** An application that makes up names as it goes must fill neither the heap nor the log. */
  private static final int MOST_LOGGED = 1000;

  private final Set<Long> logged = ConcurrentHashMap.newKeySet();

  boolean isNew(Tokens statement) {
    if (logged.size() >= MOST_LOGGED) {
      return false;
    }
    Long fingerprint = fingerprint(statement);
    return !logged.contains(fingerprint) && logged.add(fingerprint);
  }

  void log(String statement, String effect, String reason) {
    Monitor.LOG.log(
        System.Logger.Level.INFO,
        Printable.format(
                "Oarlock locks this statement coarsely, so it waits for %s (%s): %s",
                effect, reason, statement)
            + (logged.size() >= MOST_LOGGED ? "; no more such statements will be logged" : ""));
  }

  /** Leaves out values and what stands between them, so that the length of a list is no matter. */
  private static long fingerprint(Tokens tokens) {
    long hash = 0;
    String sql = tokens.sql();
    for (int i = 0; i < tokens.size(); i++) {
      TokenKind kind = tokens.kind(i);
      if (kind == TokenKind.WORD || kind == TokenKind.QUOTED_NAME) {
        for (int at = tokens.start(i); at < tokens.end(i); at++) {
          hash = hash * 1_000_003 + sql.charAt(at);
        }
        hash *= 31;
      }
    }
    return hash;
  }
}
