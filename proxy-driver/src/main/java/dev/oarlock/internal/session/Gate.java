package dev.oarlock.internal.session;

import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.monitor.Monitors;
import dev.oarlock.internal.postgres.Backend;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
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
final class Gate implements Owner.Client {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");

  /** How long a call that waits for a lock gets to notice that the connection is being closed. */
  private static final long LEAVING_MILLIS = 200;

  private static final AtomicReferenceFieldUpdater<Gate, @Nullable Operation> CURRENT =
      AtomicReferenceFieldUpdater.newUpdater(Gate.class, Operation.class, "current");

  /** What a call does once it is in. */
  @FunctionalInterface
  interface Work<T extends @Nullable Object> {
    T run() throws SQLException;
  }

  private final Workings session;
  private final Link link;
  private final ReentrantLock lock = new ReentrantLock();
  private volatile @Nullable Operation current;

  /** While a COPY is under way, the driver lets nothing else use the connection. */
  private volatile boolean copying;

  /** Nor does it while threads wait for notifications, which they do outside the gate. */
  private final AtomicInteger listeners = new AtomicInteger();

  private volatile boolean untidy;
  private long idleSinceNanos;

  Gate(Workings session) {
    this.session = session;
    this.link = session.link;
    link.owner.setClient(this);
  }

  <T extends @Nullable Object> T pass(Operation operation, Work<T> work) throws SQLException {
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

  /** Passes a job. It is spelt out so that the compiler can make one piece of code of its way. */
  List<Cursor> execute(Job.Call job, Operation operation) throws SQLException {
    Operation outer = enter(operation);
    try {
      begin(operation);
      List<Cursor> cursors = Shortcut.tryRun(session, job, operation);
      if (cursors == null) {
        cursors = new Execution(session, job, operation, !job.isBatch()).run(job);
        endCall();
      }
      return cursors;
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
    link.backend.setQueryTimeout(operation.timeoutSeconds);
    requireAlive();
    link.destination.requireSameDatabase(now);
    session.transaction.reconcile();
    link.owner.begin(operation.text, link.backend.status() != Backend.Status.IDLE, now);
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
      link.coordinator.callEnded();
    }
  }

  void pass(Operation operation, SqlAction action) throws SQLException {
    pass(
        operation,
        () -> {
          action.run();
          return true;
        });
  }

  /** Runs something that only lets go of locks, and so has nothing to do once they are all gone. */
  void passUnlessClosed(Operation operation, SqlAction action) throws SQLException {
    if (!link.backend.isClosed() && !link.owner.isEvicted()) {
      pass(operation, action);
    }
  }

  /** A connection that has lost its locks must never go on as if it had them. */
  void requireAlive() throws SQLException {
    if (link.owner.isEvicted() || link.backend.isClosed()) {
      link.backend.ping();
      link.backend.connection().close();
      link.backend.ping();
    }
  }

  private void leave(@Nullable Operation outer) {
    CURRENT.lazySet(this, outer);
    try {
      if (link.settings.hasIdleTimeout()) {
        idleSinceNanos = System.nanoTime();
      }
      if (!link.backend.isClosed()) {
        link.owner.setApplication(link.backend.applicationName());
      } else if (lock.getHoldCount() == 1) {
        letGo(true);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Runs the driver's wait for notifications, during which it blocks every other use. */
  void listen(SqlAction waiting) throws SQLException {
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
  void cancel(@Nullable Operation which) throws SQLException {
    Operation operation = current;
    if (operation != null && (which == null || which == operation)) {
      operation.cancel();
      link.backend.cancel();
    }
  }

  /**
   * Closes the connection. Its locks go when its transaction is known to be over, which is at once
   * if that could be rolled back first.
   */
  void close(SqlAction closing, boolean mayRollBack) throws SQLException {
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
        link.coordinator.closing();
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
      Duration limit = link.setting(Setting.IDLE_TIMEOUT);
      if (!limit.isZero()
          && !copying
          && !link.backend.isClosed()
          && System.nanoTime() - idleSinceNanos >= limit.toNanos()) {
        LOG.log(
            System.Logger.Level.WARNING,
            "Oarlock closes the connection of {0}: it has been idle past its idle_timeout on a lock that another wants",
            link.owner);
        close(link.backend.connection()::close, true);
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
      if (link.backend.status() == Backend.Status.IDLE) {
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
    close(link.backend.connection()::close, true);
  }

  @Override
  public boolean giveWay(Stake obstacle, boolean toAvertDeadlock) throws SQLException {
    return session.passage.giveUp(obstacle, toAvertDeadlock);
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
    boolean holdsAny = session.transaction.holdsLocks() || !session.tables.all().isEmpty();
    if (holdsAny && !link.backend.isClosed() && link.backend.status() != Backend.Status.IDLE) {
      try {
        link.backend.queryBriefly("ROLLBACK");
      } catch (SQLException unreachable) {
        // The locks then stay until the backend is seen to be gone.
      }
    }
  }

  private void letGo(boolean alone) {
    boolean settled =
        alone
            && !copying
            && session.inDoubt.isEmpty()
            && (link.backend.status() == Backend.Status.IDLE
                || (!session.transaction.holdsLocks() && session.tables.all().isEmpty()));
    link.coordinator.closed(settled ? null : session);
    Monitors.connectionClosed();
  }
}
