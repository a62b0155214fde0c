package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.connect.Wrapping;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import java.lang.ref.WeakReference;
import java.sql.SQLException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;

/**
 * Oarlock's side connection where all it has is a data source, and no password. A pool that is used
 * up must not make it wait: the caller holds one of that pool's connections.
 *
 * <p>Thread-safe.
 */
final class SideLoan implements Connector {
  private static final long PATIENCE_MILLIS = 500;

  /** The lock table keeps its owners' connectors, and a pool refers to all its connections. */
  private final WeakReference<Loans> loans;

  private final Wrapping.Login login;
  private final boolean pooled;

  /** Whether a request that was given up on is still waiting in the pool. */
  private volatile boolean waiting;

  SideLoan(Loans loans, Wrapping.Login login, boolean pooled) {
    this.loans = new WeakReference<>(loans);
    this.login = login;
    this.pooled = pooled;
  }

  @Override
  public boolean borrows() {
    return pooled;
  }

  @Override
  public Backend connect() throws SQLException {
    Loans source = loans.get();
    if (source == null || waiting) {
      throw new SQLException("the data source has no connection to spare");
    }
    if (!pooled) {
      return source.aside(login);
    }
    CompletableFuture<Backend> loan = new CompletableFuture<>();
    // On another thread, a data source that knows of transactions gives another connection too.
    Thread asker = new Thread(() -> ask(source, loan), "Oarlock side loan");
    asker.setDaemon(true);
    waiting = true;
    asker.start();
    try {
      TimeUnit.MILLISECONDS.timedJoin(asker, PATIENCE_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    loan.completeExceptionally(new SQLException("the pool has no connection to spare"));
    try {
      return loan.join();
    } catch (CompletionException e) {
      throw new SQLException(e.getCause());
    }
  }

  private void ask(Loans source, CompletableFuture<Backend> loan) {
    try {
      Backend backend = source.aside(login);
      if (!loan.complete(backend)) {
        backend.close();
      }
    } catch (SQLException | RuntimeException e) {
      loan.completeExceptionally(e);
    } finally {
      waiting = false;
    }
  }
}
