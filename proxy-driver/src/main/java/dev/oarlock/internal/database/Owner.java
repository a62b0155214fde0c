package dev.oarlock.internal.database;

import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.text.Printable;
import org.jspecify.annotations.Nullable;

/**
 * A connection, or a transaction that it has prepared, as others see it. It does not keep the
 * connection from being collected. Thread-safe.
 */
public final class Owner extends LockOwner {
  private final Identity identity;
  private final @Nullable String preparedId;
  private final long bornNanos = System.nanoTime();
  private volatile String application = "";

  /** Keeps the locks of a connection that is lost alive, until its backend is known to be gone. */
  private volatile @Nullable Object estate;

  Owner(Identity identity, @Nullable String preparedId) {
    this.identity = identity;
    this.preparedId = preparedId;
  }

  /** Every lock owner is one of these. */
  public static Owner of(LockOwner owner) {
    return (Owner) owner;
  }

  /** The backend's pid; 0 for a prepared transaction, as in {@code pg_blocking_pids}. */
  public int process() {
    return preparedId == null ? identity.pid() : 0;
  }

  public Identity identity() {
    return identity;
  }

  public String application() {
    return application;
  }

  public void setApplication(String application) {
    this.application = application;
  }

  @Nullable String preparedId() {
    return preparedId;
  }

  void leave(Object locks) {
    estate = locks;
  }

  /** Whether only the server can tell when its locks may go. */
  boolean isOrphaned() {
    return estate != null;
  }

  /** Whether the server has been seen without it. */
  boolean isMissingFrom(Activity activity) {
    if (activity.askedAtNanos() - bornNanos <= 0) {
      return false;
    }
    return preparedId == null
        ? identity.direct() && !activity.alive().contains(identity.pid())
        : !activity.prepared().contains(preparedId);
  }

  /** Fit for a message. */
  @Override
  public String toString() {
    return preparedId == null
        ? Printable.format(
            "\"%s\" (process %s, user %s)", application, identity.pid(), identity.user())
        : Printable.format("the transaction that \"%s\" prepared as '%s'", application, preparedId);
  }
}
