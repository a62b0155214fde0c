package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Scheduler;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The connection on which a JVM holds its {@link RemoteLock}s. The application's will not do, since
 * they go back to their pool while a thread keeps its lock. It is opened on demand and closed when
 * idle, and no query on it ever waits for a lock.
 *
 * <p>Thread-safe.
 */
final class LockConnection {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final Duration LINGER = Duration.ofSeconds(2);
  private static final long RETRY_AFTER_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final int LONGEST_SILENCE_MILLIS = 5000;

  private final ReentrantLock lock = new ReentrantLock();
  private final BooleanSupplier isInUse;
  private @Nullable Backend backend;
  private @Nullable CompletableFuture<Boolean> opening;
  private final AtomicLong session = new AtomicLong();
  private long usedNanos;
  private long retryAtNanos = System.nanoTime();

  LockConnection(BooleanSupplier isInUse) {
    this.isInUse = isInUse;
  }

  /** Moves on when the connection closes, and its locks go. */
  long session() {
    return session.get();
  }

  /** Returns false if it cannot be had in time. A pool or a pooler may have none to give. */
  boolean open(Connector connector, long patienceNanos) {
    CompletableFuture<Boolean> attempt;
    lock.lock();
    try {
      usedNanos = System.nanoTime();
      if (backend != null || usedNanos - retryAtNanos < 0) {
        return backend != null;
      }
      if (opening == null) {
        ClassLoader loader = Thread.currentThread().getContextClassLoader();
        opening =
            CompletableFuture.supplyAsync(
                () -> connect(connector, loader), task -> Scheduler.apart(task).run());
      }
      attempt = opening;
    } finally {
      lock.unlock();
    }
    try {
      return attempt.get(patienceNanos, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      fail("it was not opened in time");
    }
    return false;
  }

  private boolean connect(Connector connector, @Nullable ClassLoader loader) {
    Backend opened = null;
    ClassLoader before = Thread.currentThread().getContextClassLoader();
    Thread.currentThread().setContextClassLoader(loader);
    try {
      opened = connector.connect();
      if (!connector.borrows()) {
        opened.limitSilence(LONGEST_SILENCE_MILLIS);
        opened.query(
            "SET application_name = 'Oarlock update locks'; SET statement_timeout = 0; SET idle_session_timeout = 0");
      }
    } catch (SQLException | RuntimeException e) {
      closeQuietly(opened);
      opened = null;
      fail(String.valueOf(e.getMessage()));
    } finally {
      Thread.currentThread().setContextClassLoader(before);
    }
    lock.lock();
    try {
      backend = opened;
      opening = null;
    } finally {
      lock.unlock();
    }
    Scheduler.later(LINGER, Scheduler.apart(this::closeIfIdle));
    return opened != null;
  }

  private void fail(String why) {
    boolean isNews;
    lock.lock();
    try {
      isNews = System.nanoTime() - retryAtNanos >= 0;
      retryAtNanos = System.nanoTime() + RETRY_AFTER_NANOS;
    } finally {
      lock.unlock();
    }
    if (isNews) {
      LOG.log(
          System.Logger.Level.WARNING,
          Printable.format(
              "Oarlock's update locks do not bind other JVMs for now, since it has no connection to hold them on: %s",
              why));
    }
  }

  /**
   * Selects some expressions. Returns null if the connection is not that session, or has broken.
   */
  @Nullable Row select(long ofSession, List<String> expressions) {
    boolean interrupted = Thread.interrupted();
    String trouble;
    lock.lock();
    try {
      if (backend == null || session.get() != ofSession) {
        return null;
      }
      usedNanos = System.nanoTime();
      return backend.query("SELECT " + String.join(", ", expressions)).get(0);
    } catch (SQLException e) {
      // It is not known which locks the query has taken, so all have to go.
      close();
      trouble = String.valueOf(e.getMessage());
    } finally {
      lock.unlock();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
    LOG.log(
        System.Logger.Level.WARNING,
        Printable.format("Oarlock has lost the update locks that bound other JVMs: %s", trouble));
    return null;
  }

  private void closeIfIdle() {
    lock.lock();
    try {
      if (backend != null
          && !isInUse.getAsBoolean()
          && System.nanoTime() - usedNanos >= LINGER.toNanos()) {
        close();
      } else if (backend != null) {
        Scheduler.later(LINGER, Scheduler.apart(this::closeIfIdle));
      }
    } finally {
      lock.unlock();
    }
  }

  private void close() {
    session.incrementAndGet();
    closeQuietly(backend);
    backend = null;
  }

  /** A borrowed connection lives on, and must not keep a lock. */
  private static void closeQuietly(@Nullable Backend backend) {
    if (backend != null) {
      try {
        try {
          backend.query("SELECT pg_catalog.pg_advisory_unlock_all()");
        } finally {
          backend.close();
        }
      } catch (SQLException goneAlready) {
        // So are its locks.
      }
    }
  }
}
