package dev.oarlock.internal.postgres;

import dev.oarlock.internal.sql.SqlText;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Daemons;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A connection of Oarlock's own, for questions that an application's connection cannot ask without
 * starting its snapshot or getting an old answer. It is opened on demand and closed when idle.
 *
 * <p>Thread-safe; its users take turns.
 */
public final class SideConnection {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final long LINGER_SECONDS = 2;
  private static final ScheduledExecutorService TIMER = Daemons.timer("side connection");
  private static final long RETRY_AFTER_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final ReentrantLock turn = new ReentrantLock();
  private final String database;
  private @Nullable Backend backend;
  private boolean usedLately;
  private long retryAtNanos = System.nanoTime();

  /** It is for one {@link Identity#database} only, wherever the URL may lead next time. */
  public SideConnection(String database) {
    this.database = database;
  }

  /** Ends a backend of this connection's user, which rolls its transaction back. */
  public void terminate(Connector connector, Identity backend) {
    trial(
        connector,
        """
        SET LOCAL ROLE NONE;
        SELECT pg_catalog.pg_terminate_backend(pid) FROM pg_catalog.pg_stat_get_activity(%s)
        WHERE pg_catalog.concat(extract(epoch FROM backend_start)) = %s"""
            .formatted(backend.pid(), SqlText.literal(backend.started())));
  }

  /** Runs a {@link Backend#trial}, and returns null if that did not work out. */
  public @Nullable List<Row> trial(Connector connector, String sql) {
    if (connector.borrows()) {
      return trialOnLoan(connector, sql);
    }
    turn.lock();
    try {
      Backend side = open(connector);
      usedLately = true;
      return side == null ? null : side.trial(sql);
    } catch (SQLException e) {
      logFailure("Oarlock's own connection", e);
      return null;
    } finally {
      turn.unlock();
    }
  }

  private @Nullable List<Row> trialOnLoan(Connector connector, String sql) {
    try {
      Backend borrowed = connector.connect();
      try {
        return Identity.of(borrowed).database().equals(database) ? borrowed.trial(sql) : null;
      } finally {
        borrowed.close();
      }
    } catch (SQLException e) {
      logFailure("a borrowed connection", e);
      return null;
    }
  }

  /** A data exception quotes the key that was asked about, which may have to stay out of logs. */
  private static void logFailure(String connection, SQLException failure) {
    String state = String.valueOf(failure.getSQLState());
    String message = "A question on " + connection + " failed with SQLState " + state;
    LOG.log(System.Logger.Level.DEBUG, message, state.startsWith("22") ? null : failure);
  }

  private @Nullable Backend open(Connector connector) {
    if (backend != null && !backend.isClosed()) {
      return backend;
    }
    backend = null;
    if (System.nanoTime() - retryAtNanos < 0) {
      return null;
    }
    try {
      Backend opened = connector.connect();
      backend = opened;
      if (!Identity.of(opened).database().equals(database)) {
        throw new SQLException("the URL led to another server this time");
      }
      opened.query("SET application_name = 'Oarlock'");
      closeLater();
    } catch (SQLException e) {
      close();
      retryAtNanos = System.nanoTime() + RETRY_AFTER_NANOS;
      LOG.log(
          System.Logger.Level.WARNING,
          "Oarlock could not open a connection of its own, and asks on the application's: {0}",
          Printable.of(String.valueOf(e.getMessage())));
    }
    return backend;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It logs its own failure.
  private void closeLater() {
    TIMER.schedule(this::closeIfIdle, LINGER_SECONDS, TimeUnit.SECONDS);
  }

  private void closeIfIdle() {
    turn.lock();
    try {
      if (backend != null && usedLately) {
        usedLately = false;
        closeLater();
      } else {
        close();
      }
    } finally {
      turn.unlock();
    }
  }

  public void close() {
    turn.lock();
    try {
      if (backend != null) {
        backend.close();
      }
    } catch (SQLException e) {
      LOG.log(System.Logger.Level.DEBUG, "Closing Oarlock's own connection failed", e);
    } finally {
      backend = null;
      turn.unlock();
    }
  }
}
