package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * Keeps the application's statements ahead of the snapshot where they have to be. An advisory lock
 * takes a query, and a transaction's first query fixes its snapshot and its isolation level.
 */
final class SnapshotOrder {
  private static final String SAVEPOINT = "oarlock_table_lock";

  private SnapshotOrder() {}

  /**
   * Runs the SET TRANSACTION and LOCK TABLE that a call starts with, which do nothing when the call
   * runs them again. Returns whether it has locked tables, and {@link #endLocking} has to follow.
   *
   * @param mayWait whether the call is to wait for the server's locks
   */
  static boolean runOpening(Backend backend, Server server, Tokens tokens, boolean mayWait)
      throws SQLException {
    if (backend.status() != Backend.Status.OPEN || server.hasSnapshot()) {
      return false;
    }
    List<String> locking = new ArrayList<>();
    boolean locks = false;
    for (Span statement : statementsOf(tokens)) {
      boolean isLock = tokens.is(statement.from(), "lock");
      if (tokens.parametersIn(statement) > 0
          || !(isLock || (!locks && tokens.is(statement.from(), "set")))) {
        break;
      }
      if (setsTransaction(tokens, statement)) {
        backend.query(tokens.text(statement));
      } else {
        locking.add(tokens.text(statement));
      }
      locks |= isLock;
    }
    if (!locks || !mayWait || server.seesCurrentData()) {
      return false;
    }
    lock(backend, String.join("; ", locking));
    return true;
  }

  /** A failure leaves the transaction as the call's own would have, under autosave too. */
  private static void lock(Backend backend, String sql) throws SQLException {
    try {
      backend.query("SAVEPOINT " + SAVEPOINT + "; " + sql);
    } catch (SQLException e) {
      if (!backend.isClosed()) {
        endLocking(backend, false);
        backend.failTransaction(Printable.of(ServerErrors.primaryMessage(e)));
      }
      throw e;
    }
  }

  /**
   * A call that has to wait for an application lock must not keep the holder from its table
   * meanwhile.
   */
  static void endLocking(Backend backend, boolean admitted) throws SQLException {
    backend.query((admitted ? "" : "ROLLBACK TO " + SAVEPOINT + "; ") + "RELEASE " + SAVEPOINT);
  }

  /** Whether a call ends one transaction, and does nothing in the next but begin it. */
  static boolean endsBetweenTransactions(List<Step> steps) {
    for (int i = steps.size() - 1, later = 0; i >= 0; i--, later++) {
      Step step = steps.get(i);
      Directive directive = step.shape().directive();
      if (directive instanceof Directive.End) {
        return true;
      }
      if (!(directive instanceof Directive.Begin)) {
        if (i == 0 || step.entry() != steps.get(steps.size() - 1).entry()) {
          return false;
        }
        List<Span> statements = statementsOf(step.tokens());
        if (!setsTransaction(step.tokens(), statements.get(statements.size() - 1 - later))) {
          return false;
        }
      }
    }
    return false;
  }

  private static boolean setsTransaction(Tokens tokens, Span statement) {
    int at = statement.from() + 1;
    at += tokens.is(at, "local") || tokens.is(at, "session") ? 1 : 0;
    return tokens.is(statement.from(), "set")
        && (tokens.is(at, "transaction_isolation")
            || (tokens.is(at, "transaction") && !tokens.is(at + 1, "snapshot")));
  }

  /** It is right up to the first statement that has a semicolon inside, from either end. */
  private static List<Span> statementsOf(Tokens tokens) {
    List<Span> statements = new ArrayList<>();
    for (int from = 0, i = 0; i <= tokens.size(); i++) {
      if (i == tokens.size() || tokens.is(i, ";")) {
        if (i > from) {
          statements.add(new Span(from, i));
        }
        from = i + 1;
      }
    }
    return statements;
  }
}
