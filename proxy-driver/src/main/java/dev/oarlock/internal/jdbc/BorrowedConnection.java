package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.config.ConnectionRequest;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.connect.Pgjdbc;
import dev.oarlock.internal.connect.PoolWatch;
import dev.oarlock.internal.postgres.Backend;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Properties;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import org.postgresql.core.BaseConnection;

/** One loan of a pool's plain connection. Once closed, it stays out of the lasting session. */
public final class BorrowedConnection extends OarlockConnection {
  private final Loans.Lent lent;
  private final Loans loans;
  private final AtomicBoolean closed = new AtomicBoolean();

  BorrowedConnection(BaseConnection handle, Loans.Lent lent, Loans loans) {
    super(handle, lent.session(), PoolWatch.none(), BorrowedConnection::settingsOf);
    this.lent = lent;
    this.loans = loans;
  }

  static Settings settingsOf(Properties given) throws SQLException {
    return ConnectionRequest.settings(given, Pgjdbc.agentArguments());
  }

  @Override
  public void close() throws SQLException {
    if (closed.getAndSet(true)) {
      return;
    }
    // A data source that knows of transactions hands out one connection several times.
    if (lent.handles().decrementAndGet() > 0) {
      delegate().close();
      return;
    }
    loans.keep(lent);
    session.giveBack(this::closeHandle);
  }

  private void closeHandle() throws SQLException {
    try (BaseConnection handle = delegate()) {
      if (lent.backend().status() != Backend.Status.IDLE && !handle.isClosed()) {
        // HikariCP rolls back only if it has seen a statement run, and Oarlock's own go past it.
        try (Statement statement = handle.createStatement()) {
          statement.execute("");
        } catch (SQLException broken) {
          // The pool has seen that too, and will not lend it again.
        }
      }
    }
  }

  @Override
  public void abort(Executor executor) throws SQLException {
    if (!closed.get()) {
      super.abort(executor);
    }
  }

  @Override
  public void returned() throws SQLException {
    if (!closed.get()) {
      super.returned();
    }
  }

  @Override
  public void commit() throws SQLException {
    PoolHandle.requireOpen(this);
    super.commit();
  }

  @Override
  public void rollback() throws SQLException {
    PoolHandle.requireOpen(this);
    super.rollback();
  }

  @Override
  public void cancelQuery() throws SQLException {
    PoolHandle.requireOpen(this);
    super.cancelQuery();
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    PoolHandle.requireOpen(this);
    return super.unwrap(type);
  }

  @Override
  public boolean isClosed() throws SQLException {
    return closed.get() || super.isClosed();
  }
}
