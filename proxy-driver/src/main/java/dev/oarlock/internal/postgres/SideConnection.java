package dev.oarlock.internal.postgres;

import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Daemons;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A connection of Oarlock's own, for questions that an application's connection cannot ask without
 * starting its snapshot or getting an old answer. It is opened on demand and closed when idle.
 *
 * <p>An answer may never come: a pooler's backends can all be taken by those who wait for it. So
 * nobody waits long, and every asker has to be able to do without.
 *
 * <p>Thread-safe. The connection is confined to a thread of its own.
 */
public final class SideConnection {
  static final Duration PATIENCE = Duration.ofSeconds(3);

  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final long LINGER_SECONDS = 2;
  private static final int LONGEST_SILENCE_MILLIS = 15_000;
  private static final Duration RETRY_AFTER = Duration.ofSeconds(10);

  private final ScheduledExecutorService thread = Daemons.timer("side connection");
  private final Predicate<Identity> isRightDatabase;

  /**
   * The question that the thread is at. If its asker has given up, there is no point in queueing.
   */
  private volatile @Nullable Question current;

  private @Nullable Backend backend;
  private @Nullable Future<?> closing;
  private long retryAtNanos = System.nanoTime();

  /** It is for one database only, wherever the URL may lead next time. */
  public SideConnection(Predicate<Identity> isRightDatabase) {
    this.isRightDatabase = isRightDatabase;
  }

  /**
   * Ends a backend of this connection's user, which rolls its transaction back. False if it could
   * not ask.
   */
  public boolean terminate(Connector connector, Identity other) {
    return trial(connector, terminating(other)) != null;
  }

  static String terminating(Identity other) {
    return other.selectFromActivity("pg_catalog.pg_terminate_backend(pid)");
  }

  /** Whether a backend of this connection's user is seen to be gone. */
  public boolean hasEnded(Connector connector, Identity other) {
    List<Row> alive = trial(connector, other.selectFromActivity(""));
    return alive != null && alive.isEmpty();
  }

  /**
   * Runs a {@link Backend#trial} that no other connection could, and returns null if that did not
   * work out.
   */
  public @Nullable List<Row> trial(Connector connector, String sql) {
    return ask(() -> answer(connector, sql, true), null);
  }

  /**
   * The same for a connection that can ask by itself after all, and whose call sets the limits of
   * the wait.
   */
  @Nullable List<Row> trialFor(Backend asker, Connector connector, String sql) {
    return ask(() -> answer(connector, sql, false), asker);
  }

  /** Where a connector leads now, be it another database; null if that cannot be found out. */
  public @Nullable Identity destinationOf(Connector connector) {
    return ask(
        () -> {
          Backend once = connector.connect();
          try {
            return Identity.of(once);
          } finally {
            once.close();
          }
        },
        null);
  }

  private static final class Question {
    volatile boolean abandoned;
  }

  private <T> @Nullable T ask(Callable<@Nullable T> work, @Nullable Backend asker) {
    Question ahead = current;
    if (ahead != null && ahead.abandoned) {
      return null;
    }
    Question question = new Question();
    ClassLoader loader = Thread.currentThread().getContextClassLoader();
    Future<@Nullable T> answer = thread.submit(() -> run(question, work, loader));
    try {
      return asker == null ? await(answer, PATIENCE) : asker.await(answer, PATIENCE);
    } finally {
      answer.cancel(false);
      question.abandoned = answer.isCancelled();
    }
  }

  /** The driver may load a socket factory or a plug-in from the asker's class loader. */
  private <T> @Nullable T run(
      Question question, Callable<@Nullable T> work, @Nullable ClassLoader loader)
      throws Exception {
    ClassLoader before = Thread.currentThread().getContextClassLoader();
    Thread.currentThread().setContextClassLoader(loader);
    current = question;
    try {
      return work.call();
    } finally {
      current = null;
      Thread.currentThread().setContextClassLoader(before);
    }
  }

  static <T> @Nullable T await(Future<@Nullable T> answer, Duration patience) {
    try {
      return answer.get(patience.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (TimeoutException | CancellationException e) {
      LOG.log(System.Logger.Level.DEBUG, "Oarlock's own connection did not answer in time");
    } catch (ExecutionException e) {
      // A data exception quotes the key that was asked about, which may have to stay out of logs.
      String state =
          e.getCause() instanceof SQLException error ? String.valueOf(error.getSQLState()) : "none";
      LOG.log(
          System.Logger.Level.DEBUG,
          "A question on Oarlock's own connection failed with SQLState " + state,
          state.startsWith("22") ? null : e.getCause());
    }
    return null;
  }

  private @Nullable List<Row> answer(Connector connector, String sql, boolean hasNoOtherWay)
      throws SQLException {
    if (connector.borrows()) {
      Backend borrowed = connector.connect();
      try {
        return isRightDatabase.test(Identity.of(borrowed)) ? borrowed.trial(sql) : null;
      } finally {
        borrowed.close();
      }
    }
    boolean isOpen = backend != null && !backend.isClosed();
    if (!isOpen && !hasNoOtherWay && System.nanoTime() - retryAtNanos < 0) {
      return null;
    }
    boolean mayLinger = isOpen || open(connector);
    try {
      return backend == null ? null : backend.trial(sql);
    } finally {
      if (mayLinger) {
        closeLater();
      } else {
        closeForAWhile();
      }
    }
  }

  /** Returns false if it could not be opened, or has taken the last slot. */
  private boolean open(Connector connector) {
    closeNow();
    ConnectionSlots.taken(this);
    try {
      Backend opened = connector.connect();
      backend = opened;
      opened.limitSilence(LONGEST_SILENCE_MILLIS);
      if (!isRightDatabase.test(Identity.of(opened))) {
        throw new SQLException("the URL led to another server this time");
      }
      opened.query("SET application_name = 'Oarlock'");
      return !ConnectionSlots.areAllTaken(opened);
    } catch (SQLException | RuntimeException e) {
      closeNow();
      ConnectionSlots.freed(this);
      LOG.log(
          System.nanoTime() - retryAtNanos < 0
              ? System.Logger.Level.DEBUG
              : System.Logger.Level.WARNING,
          "Oarlock could not open a connection of its own, and asks on the application''s: {0}",
          Printable.of(String.valueOf(e.getMessage())));
      return false;
    }
  }

  /** Closes it as soon as the question that it is at has been answered. */
  public void close() {
    thread.execute(this::closeNow);
  }

  /** The same, and it stays closed for some time. */
  void giveUpSlot() {
    thread.execute(this::closeForAWhile);
  }

  private void closeLater() {
    stopLingering();
    closing = thread.schedule(this::closeNow, LINGER_SECONDS, TimeUnit.SECONDS);
  }

  private void stopLingering() {
    if (closing != null) {
      closing.cancel(false);
      closing = null;
    }
  }

  private void closeForAWhile() {
    retryAtNanos = System.nanoTime() + RETRY_AFTER.toNanos();
    closeNow();
  }

  private void closeNow() {
    stopLingering();
    Backend open = backend;
    backend = null;
    if (open == null) {
      return;
    }
    try {
      open.close();
    } catch (SQLException e) {
      LOG.log(System.Logger.Level.DEBUG, "Closing Oarlock's own connection failed", e);
    } finally {
      ConnectionSlots.freed(this);
    }
  }
}
