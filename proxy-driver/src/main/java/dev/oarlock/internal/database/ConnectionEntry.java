package dev.oarlock.internal.database;

import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.OwnerIdentity;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.text.Printable;
import java.lang.ref.WeakReference;
import java.sql.SQLException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A connection, or a transaction that it has prepared, as others see it. It does not keep the
 * connection from being collected. Thread-safe.
 */
public final class ConnectionEntry implements OwnerIdentity {
  /** The connection's side, for as long as the application has it. */
  public interface Client {
    /** Rolls back and closes, if it is past its {@code idle_timeout}. Any thread may call it. */
    void closeIfIdleTooLong();

    /**
     * Does what is due at the end of a call, if the connection is not in use. Any thread may call
     * it.
     */
    void tidy();

    /** Closes, whatever it is doing, and rolls back if it can. Any thread may call it. */
    void disconnect() throws SQLException;
  }

  /** Whatever sends its statements, in a store where a waiter preempts them itself. */
  public interface Preemptible {
    /**
     * Gives up a lock if it belongs to a statement that is in the server. Any thread may call it.
     *
     * @return whether the lock has gone, or is about to
     */
    boolean preempt(LockEntry obstacle, boolean toAvertDeadlock) throws SQLException;
  }

  final UnforeseenWrites unforeseenWrites = new UnforeseenWrites();

  private final LockOwner owner = new LockOwner(this);
  private final Identity backend;
  private final Connector connector;
  private final @Nullable String preparedId;
  private final long bornNanos = System.nanoTime();
  private volatile WeakReference<@Nullable LockManager> localLockTable = new WeakReference<>(null);
  private volatile boolean keepsLocksInServer;
  private volatile String application = "";
  private volatile WeakReference<@Nullable Preemptible> preemptible = new WeakReference<>(null);

  private volatile WeakReference<@Nullable Client> client = new WeakReference<>(null);

  /** Set once only the server can tell when its locks may go, to whatever refers to them. */
  private volatile @Nullable Object retainedGrants;

  private volatile long orphanedNanos;

  ConnectionEntry(Identity backend, Connector connector, @Nullable String preparedId) {
    this.backend = backend;
    this.connector = connector;
    this.preparedId = preparedId;
  }

  /** Stands for a backend of another JVM, or of no JVM at all, in one report. */
  public static ConnectionEntry elsewhere(Identity identity, @Nullable String preparedId) {
    return new ConnectionEntry(
        identity,
        () -> {
          throw new SQLException("the connection is another process's");
        },
        preparedId);
  }

  /** Null for an owner that is something else. */
  static @Nullable ConnectionEntry of(LockOwner owner) {
    return owner.identity() instanceof ConnectionEntry connection ? connection : null;
  }

  /** What holds its locks. */
  public LockOwner owner() {
    return owner;
  }

  @Override
  public int process() {
    return preparedId == null ? backend.pid() : 0;
  }

  public Identity backend() {
    return backend;
  }

  @Override
  public boolean ownsBackend() {
    return backend.direct();
  }

  @Override
  public String user() {
    return backend.user();
  }

  @Override
  public String machine() {
    return backend.machine();
  }

  @Override
  public String application() {
    return application;
  }

  public void setApplication(String application) {
    if (!this.application.equals(application)) {
      this.application = application;
    }
  }

  @Nullable String preparedId() {
    return preparedId;
  }

  public Connector connector() {
    return connector;
  }

  public void setClient(Client connection) {
    client = new WeakReference<>(connection);
  }

  public void setPreemptible(Preemptible statements) {
    preemptible = new WeakReference<>(statements);
  }

  /** See {@link Preemptible#preempt}. */
  boolean preempt(LockEntry obstacle, boolean toAvertDeadlock) throws SQLException {
    Preemptible statements = preemptible.get();
    return statements != null && statements.preempt(obstacle, toAvertDeadlock);
  }

  /** False once the application has dropped the connection without closing it. */
  public boolean isInUse() {
    return client() != null;
  }

  /** Null once the application has dropped the connection. */
  @Nullable Client client() {
    return client.get();
  }

  /** See {@link Client#tidy}. */
  public void tidy() {
    Client connection = client();
    if (connection != null) {
      connection.tidy();
    }
  }

  /** See {@link Client#closeIfIdleTooLong}. */
  public void closeIfIdleTooLong() {
    Client connection = client();
    if (connection != null) {
      connection.closeIfIdleTooLong();
    }
  }

  /** Whether its locks are in the server, and not in the database's lock manager. */
  public boolean keepsLocksInServer() {
    return keepsLocksInServer;
  }

  /** Its copy of the locks that are in the server, while the application has the connection. */
  public @Nullable LockManager localLockTable() {
    return localLockTable.get();
  }

  public void keepLocksInServer(LockManager grants) {
    localLockTable = new WeakReference<>(grants);
    keepsLocksInServer = true;
  }

  public void transactionEnded() {
    unforeseenWrites.release();
  }

  /** How long its connection has been closed with its backend still there; zero if it is not. */
  Duration timeOrphaned() {
    return retainedGrants == null || preparedId != null
        ? Duration.ZERO
        : Duration.ofNanos(System.nanoTime() - orphanedNanos);
  }

  void leave(Object locks) {
    orphanedNanos = retainedGrants == null ? System.nanoTime() : orphanedNanos;
    retainedGrants = locks;
  }

  /** Whether only the server can tell when its locks may go. */
  boolean isOrphaned() {
    return retainedGrants != null;
  }

  /** Whether it can still be there after a restart or a failover. */
  boolean outlivesServer() {
    return preparedId != null || !backend.direct();
  }

  /** Whether the server has been seen without it. */
  boolean isMissingFrom(Activity activity) {
    if (activity.askedAtNanos() - bornNanos <= 0) {
      return false;
    }
    return preparedId == null
        ? backend.direct() && !activity.alive().contains(backend.pid())
        : !activity.prepared().contains(preparedId);
  }

  /** Fit for a message. */
  @Override
  public String toString() {
    if (preparedId != null && application.isEmpty()) {
      return Printable.format("the transaction prepared as '%s'", preparedId);
    }
    return preparedId == null
        ? Printable.format(
            "\"%s\" (process %s, user %s)", application, backend.pid(), backend.user())
        : Printable.format("the transaction that \"%s\" prepared as '%s'", application, preparedId);
  }
}
