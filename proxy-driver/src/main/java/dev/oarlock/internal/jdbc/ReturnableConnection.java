package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.connect.PoolReturns;
import dev.oarlock.internal.connect.PoolWatch;
import dev.oarlock.internal.connect.Wrapped;
import dev.oarlock.internal.session.Session;
import java.sql.SQLException;
import org.postgresql.core.TransactionState;

/** The part of a connection that notices when a pool takes it back. */
public abstract class ReturnableConnection extends ForwardingConnection implements Wrapped {
  final Session session;
  private final PoolWatch pool;

  ReturnableConnection(Session session, PoolWatch pool) {
    this.session = session;
    this.pool = pool;
    if (pool.hasWorkToDo()) {
      session.beforeFirstState(() -> pool.prepare(this));
    }
  }

  /** If a pool's reset fails here, it may keep the connection and give no other sign. */
  final void endTransaction(boolean commits, SqlAction ending) throws SQLException {
    try {
      session.endTransaction(commits, ending);
    } catch (SQLException e) {
      if (PoolReturns.isUnderWay()) {
        returnedOrClose();
      }
      throw e;
    }
  }

  @Override
  public boolean getAutoCommit() throws SQLException {
    if (pool.returnsByGetAutoCommit() && PoolReturns.isUnderWay()) {
      // MyBatis also takes a connection from a borrower who waits, and holds up the pool meanwhile.
      session.cancel(null);
      returned();
    }
    return delegate().getAutoCommit();
  }

  @Override
  public void setTransactionIsolation(int level) throws SQLException {
    noticeReturnInTransaction();
    delegate().setTransactionIsolation(level);
    session.isolationSet(level);
  }

  @Override
  public void setReadOnly(boolean readOnly) throws SQLException {
    noticeReturnInTransaction();
    delegate().setReadOnly(readOnly);
  }

  /** pgjdbc refuses these calls in a transaction, which would end a pool's reset unseen. */
  private void noticeReturnInTransaction() throws SQLException {
    if (delegate().getTransactionState() != TransactionState.IDLE) {
      noticeReturn();
    }
  }

  final void noticeReturn() throws SQLException {
    if (PoolReturns.isUnderWay()) {
      returned();
    }
  }

  @Override
  public void beginRequest() throws SQLException {
    watched();
    delegate().beginRequest();
  }

  @Override
  public void watched() {
    pool.returnsAreSeen();
  }

  @Override
  public void endRequest() throws SQLException {
    returned();
    delegate().endRequest();
  }

  @Override
  public void turnOffFastPath() {
    session.turnOffFastPath();
  }

  @Override
  public void returned() throws SQLException {
    session.reset();
  }
}
