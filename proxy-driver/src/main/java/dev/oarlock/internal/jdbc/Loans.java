package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.connect.PoolWatch;
import dev.oarlock.internal.connect.Wrapping;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.session.Session;
import java.lang.ref.WeakReference;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;

/**
 * The sessions of a data source's plain pgjdbc connections. Each physical connection has one for as
 * long as it is open, however often it is borrowed.
 *
 * <p>Thread-safe.
 */
final class Loans implements Wrapping.Lender {
  /** A physical connection, and how many handles to it are out. */
  record Lent(PgjdbcBackend backend, Session session, AtomicInteger handles) {}

  private final DataSource source;
  private final Settings settings;

  /** Weak on both sides: a connection that its borrower drops must stay collectable. */
  private final Map<BaseConnection, WeakReference<Lent>> all =
      Collections.synchronizedMap(new WeakHashMap<>());

  /** Keeps the sessions of the connections that are back in the pool. */
  private final Set<Lent> resting = ConcurrentHashMap.newKeySet();

  Loans(DataSource source, Settings settings) {
    this.source = source;
    this.settings = settings;
  }

  @Override
  public Connection wrap(Connection handle, Wrapping.Login login) throws SQLException {
    BaseConnection physical = handle.unwrap(BaseConnection.class);
    boolean pooled = !physical.equals(handle);
    Lent lent = find(physical);
    if (lent == null) {
      forgetClosed();
      PgjdbcBackend backend = new PgjdbcBackend(physical);
      Connector side = new SideLoan(this, login, pooled);
      lent = new Lent(backend, new Session(backend, settings, side), new AtomicInteger());
      all.put(physical, new WeakReference<>(lent));
    }
    lent.handles.incrementAndGet();
    resting.remove(lent);
    return pooled
        ? new BorrowedConnection(PoolHandle.over(handle, physical), lent, this)
        : new OarlockConnection(
            physical, lent.session, PoolWatch.none(), BorrowedConnection::settingsOf);
  }

  private @Nullable Lent find(BaseConnection physical) {
    WeakReference<Lent> known = all.get(physical);
    return known == null ? null : known.get();
  }

  /** Call before the pool gets the connection back. */
  void keep(Lent lent) {
    resting.add(lent);
  }

  /** The pool closes its connections without a word, and then opens new ones. */
  private void forgetClosed() throws SQLException {
    for (Lent lent : List.copyOf(resting)) {
      if (lent.backend.isClosed() && resting.remove(lent)) {
        lent.session.close(() -> {});
      }
    }
  }

  /** Gets a connection for a question of Oarlock's own, which no borrower may be using. */
  PgjdbcBackend aside(Wrapping.Login login) throws SQLException {
    Connection handle = login.to(source);
    PgjdbcBackend backend = new PgjdbcBackend(handle);
    Lent lent = find(backend.connection());
    if (lent != null && lent.handles.get() > 0) {
      // Closing it could close the borrower's.
      throw new SQLException("the data source has only the application's own connection to give");
    }
    if (backend.status() != PgjdbcBackend.Status.IDLE) {
      backend.close();
      throw new SQLException("the data source gave a connection that is in a transaction");
    }
    return backend;
  }
}
