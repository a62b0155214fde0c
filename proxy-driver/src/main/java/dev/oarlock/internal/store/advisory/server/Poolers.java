package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.threads.Daemons;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Tells a pooler that gives each client a backend of its own from one that shares them out by
 * transaction.
 */
public final class Poolers {
  static final String REFUSAL =
      "a pooler in transaction mode stands between this connection and the server, and cannot carry the locks of coordination=postgres. Connect directly, or use session mode.";

  private static final int ROUNDS = 3;

  /** A pooler that has no second backend to give within this time has not given away the first. */
  private static final long PATIENCE_SECONDS = 2;

  private Poolers() {}

  /**
   * Opens a second connection and has it occupy a backend. A pooler in transaction mode gives it
   * the first one's, or moves the first one on.
   */
  public static void requireOwnBackend(Backend backend, Identity identity, Connector connector)
      throws SQLException {
    if (identity.direct()) {
      return;
    }
    FutureTask<Boolean> second = new FutureTask<>(() -> getsSameBackend(connector, identity.pid()));
    Daemons.thread("pooler check", second).start();
    boolean shared = answerOf(second);
    for (int round = 0; round < ROUNDS && !shared; round++) {
      shared =
          backend.query("SELECT pg_catalog.pg_backend_pid()").get(0).integer(0) != identity.pid();
    }
    if (shared) {
      throw Fault.NO_COORDINATION.exception(REFUSAL);
    }
  }

  private static boolean getsSameBackend(Connector connector, int pid) throws SQLException {
    Backend other = connector.connect();
    try {
      Set<Integer> given = new HashSet<>();
      for (int round = 0; round < ROUNDS; round++) {
        given.add(other.query("SELECT pg_catalog.pg_backend_pid()").get(0).integer(0));
      }
      return given.size() > 1 || given.contains(pid);
    } finally {
      other.close();
    }
  }

  private static boolean answerOf(Future<Boolean> second) {
    try {
      return second.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    } catch (ExecutionException | TimeoutException noSecondBackend) {
      // Each later call checks the backend's pid, so a wrong guess fails then.
      return false;
    }
  }
}
