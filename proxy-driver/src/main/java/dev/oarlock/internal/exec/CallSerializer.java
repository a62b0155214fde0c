package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.ApplicationLocks;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Destination;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.monitor.Monitors;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.StoreLifecycle;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Lets one JDBC call at a time into a session, and sees to the end of the connection.
 *
 * <p>Thread-safe. {@link #cancel} and {@link #close} do not wait for a call that is in the server.
 */
public final class CallSerializer implements ConnectionEntry.Client {
  private final Backend backend;
  private final Destination destination;
  private final ConnectionSettings settings;
  private final StoreLifecycle store;
  private final ConnectionEntry connection;
  private final Transaction transaction;
  private final ApplicationLocks applicationLocks;
  private static final System.Logger LOG = System.getLogger("dev.oarlock");

  /** How long a call that waits for a lock gets to notice that the connection is being closed. */
  private static final long LEAVING_MILLIS = 200;

  private static final AtomicReferenceFieldUpdater<CallSerializer, @Nullable Operation> CURRENT =
      AtomicReferenceFieldUpdater.newUpdater(CallSerializer.class, Operation.class, "current");

  /** What a call does once it is in. */
  @FunctionalInterface
  public interface Work<T extends @Nullable Object> {
    T run() throws SQLException;
  }

  private final ReentrantLock lock = new ReentrantLock();
  private volatile @Nullable Operation current;

  /** While a COPY is under way, the driver lets nothing else use the connection. */
  private volatile boolean copying;

  /** Nor does it while threads wait for notifications, which they do outside any call. */
  private final AtomicInteger listeners = new AtomicInteger();

  /** The calls that have stepped out to wait. */
  private final Set<Operation> outside = ConcurrentHashMap.newKeySet(1);

  private Runnable onClose = () -> {};
  private volatile boolean untidy;
  private long idleSinceNanos;

  public CallSerializer(
      Backend backend,
      Destination destination,
      ConnectionSettings settings,
      StoreLifecycle store,
      ConnectionEntry connection,
      Transaction transaction,
      ApplicationLocks applicationLocks) {
    this.backend = backend;
    this.destination = destination;
    this.settings = settings;
    this.store = store;
    this.connection = connection;
    this.transaction = transaction;
    this.applicationLocks = applicationLocks;
    connection.setClient(this);
  }

  public <T extends @Nullable Object> T run(Operation operation, Work<T> work) throws SQLException {
    Operation outer = enter(operation);
    try {
      begin(operation);
      T result = work.run();
      endCall();
      return result;
    } catch (SQLException | RuntimeException e) {
      endCallAfter(e);
      throw e;
    } finally {
      leave(outer);
    }
  }

  /** Returns the call that this one is part of, if any. */
  private @Nullable Operation enter(Operation operation) {
    lock.lock();
    Operation outer = current;
    CURRENT.lazySet(this, operation);
    return outer;
  }

  private void begin(Operation operation) throws SQLException {
    long now = System.nanoTime();
    operation.start(now);
    backend.setQueryTimeout(operation.timeoutSeconds());
    requireAlive();
    destination.requireSameDatabase(now);
    transaction.reconcile();
    connection.owner().begin(operation.text(), backend.status() != Backend.Status.IDLE, now);
  }

  private void endCallAfter(Exception failure) {
    try {
      endCall();
    } catch (SQLException also) {
      failure.addSuppressed(also);
    }
  }

  private void endCall() throws SQLException {
    if (!copying && lock.getHoldCount() == 1) {
      store.callEnded();
    }
  }

  public void run(Operation operation, SqlAction action) throws SQLException {
    run(
        operation,
        () -> {
          action.run();
          return true;
        });
  }

  /**
   * Has something run when the connection is closed, on any thread. Call it before it is shared.
   */
  public void onClose(Runnable listener) {
    onClose = listener;
  }

  /**
   * Lets other threads' calls in while the one that is in waits, before it has done anything. On a
   * connection that threads share, it may be waiting for one of them.
   */
  public void whileOutside(Runnable wait) {
    Operation operation = current;
    if (operation == null || lock.getHoldCount() != 1) {
      wait.run();
      return;
    }
    outside.add(operation);
    CURRENT.lazySet(this, null);
    lock.unlock();
    try {
      wait.run();
    } finally {
      enter(operation);
      outside.remove(operation);
      backend.setQueryTimeout(operation.timeoutSeconds());
      connection.owner().begin(operation.text(), backend.status() != Backend.Status.IDLE);
    }
  }

  /** Runs something that only lets go of locks, and so has nothing to do once they are all gone. */
  public void runUnlessClosed(Operation operation, SqlAction action) throws SQLException {
    if (!backend.isClosed() && !connection.owner().isEvicted()) {
      run(operation, action);
    }
  }

  /** A connection that has lost its locks must never go on as if it had them. */
  public void requireAlive() throws SQLException {
    if (connection.owner().isEvicted() || backend.isClosed()) {
      backend.ping();
      backend.connection().close();
      backend.ping();
    }
  }

  private void leave(@Nullable Operation outer) {
    CURRENT.lazySet(this, outer);
    try {
      if (settings.current().hasIdleTimeout()) {
        idleSinceNanos = System.nanoTime();
      }
      if (!backend.isClosed()) {
        connection.setApplication(backend.applicationName());
      } else if (lock.getHoldCount() == 1) {
        letGo(true);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Runs the driver's wait for notifications, during which it blocks every other use. */
  public void listen(SqlAction waiting) throws SQLException {
    listeners.incrementAndGet();
    try {
      waiting.run();
    } finally {
      listeners.decrementAndGet();
      if (untidy) {
        tidy();
      }
    }
  }

  void setCopying(boolean copying) {
    this.copying = copying;
  }

  /** Ends the wait of the call that is in, or the look-up that it is making. */
  public void cancel(@Nullable Operation which) throws SQLException {
    if (!outside.isEmpty()) {
      outside.stream()
          .filter(waiting -> which == null || which == waiting)
          .forEach(Operation::cancel);
    }
    Operation operation = current;
    if (operation != null && (which == null || which == operation)) {
      operation.cancel();
      backend.cancel();
    }
  }

  /**
   * Closes the connection. Its locks go when its transaction is known to be over, which is at once
   * if that could be rolled back first.
   */
  public void close(SqlAction closing, boolean mayRollBack) throws SQLException {
    Operation operation = current;
    if (operation != null) {
      operation.end(
          Fault.CANCELLED.exception(
              "the connection was closed while the statement waited for a lock"));
    }
    boolean alone = tryEnter(operation == null ? 0 : LEAVING_MILLIS);
    try {
      if (alone && mayRollBack && !copying && listeners.get() == 0) {
        rollBack();
        store.closing();
      }
      closing.run();
    } finally {
      letGo(alone);
      if (alone) {
        lock.unlock();
      }
    }
  }

  @Override
  public void closeIfIdleTooLong() {
    if (!lock.tryLock()) {
      return;
    }
    try {
      Duration limit = settings.get(Setting.IDLE_TIMEOUT);
      if (!limit.isZero()
          && !copying
          && !backend.isClosed()
          && System.nanoTime() - idleSinceNanos >= limit.toNanos()) {
        LOG.log(
            System.Logger.Level.WARNING,
            "Oarlock closes the connection of {0}: it has been idle past its idle_timeout on a lock that another wants",
            connection);
        close(backend.connection()::close, true);
      }
    } catch (SQLException e) {
      LOG.log(System.Logger.Level.DEBUG, "An idle connection did not close cleanly", e);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void tidy() {
    untidy = true;
    if (listeners.get() > 0 || !lock.tryLock()) {
      return;
    }
    try {
      untidy = false;
      if (backend.status() == Backend.Status.IDLE) {
        endCall();
      }
    } catch (SQLException e) {
      LOG.log(System.Logger.Level.DEBUG, "An idle connection could not be tidied", e);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void disconnect() throws SQLException {
    close(backend.connection()::close, true);
  }

  private boolean tryEnter(long millis) {
    try {
      return lock.tryLock() || lock.tryLock(millis, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  private void rollBack() {
    boolean holdsAny = transaction.holdsLocks() || applicationLocks.mayHoldAny();
    if (holdsAny && !backend.isClosed() && backend.status() != Backend.Status.IDLE) {
      try {
        backend.queryBriefly("ROLLBACK");
      } catch (SQLException unreachable) {
        // The locks then stay until the backend is seen to be gone.
      }
    }
  }

  private void letGo(boolean alone) {
    boolean settled =
        alone
            && !copying
            && !transaction.isInDoubt()
            && (backend.status() == Backend.Status.IDLE
                || (!transaction.holdsLocks() && !applicationLocks.mayHoldAny()));
    // It refers to every grant of the connection, which keeps their tables from being collected.
    store.closed(settled ? null : this);
    onClose.run();
    Monitors.connectionClosed();
  }
}
