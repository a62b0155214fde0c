package dev.oarlock.internal.catalog;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Server;
import java.sql.SQLException;
import java.util.concurrent.TimeUnit;

/**
 * Tells whether a transaction that cannot see past its snapshot may be missing DDL. The server runs
 * the latest triggers and routines, whatever the snapshot shows. Not thread-safe.
 */
final class Freshness {
  private static final long RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private final Server server;
  private final CatalogVersion version;
  private final Runnable onOutsideChange;

  /** The version that the open transaction's snapshot is known to show. */
  private long versionShown = -1;

  private long versionCompared = -1;
  private long retryAtNanos;
  private boolean checkFailed;
  private boolean unchecked;

  Freshness(Server server, CatalogVersion version, Runnable onOutsideChange) {
    this.server = server;
    this.version = version;
    this.onOutsideChange = onOutsideChange;
  }

  /**
   * Looks for DDL from outside if that is due. Returns whether {@link #isUnchecked} has changed.
   */
  boolean verify() throws SQLException {
    if ((!checkFailed || System.nanoTime() - retryAtNanos >= 0) && isDue()) {
      checkFailed = !version.check(server, onOutsideChange);
      retryAtNanos = System.nanoTime() + RETRY_NANOS;
    }
    boolean before = unchecked;
    unchecked = checkFailed && version.isOverdue();
    if (server.backend().status() == Backend.Status.IDLE) {
      versionShown = version.number();
    }
    return unchecked != before;
  }

  /** Whoever has the turn may be just as unable to look, so an old snapshot does not rely on it. */
  private boolean isDue() throws SQLException {
    return version.takeTurn() || (version.isOverdue() && !server.seesCurrentData());
  }

  /** Whether neither this connection nor any other has been able to look for DDL of late. */
  boolean isUnchecked() {
    return unchecked;
  }

  /** Whether there may have been DDL since the snapshot was taken. */
  boolean isSnapshotBehind() throws SQLException {
    long current = version.number();
    if (current != versionShown && current != versionCompared) {
      versionCompared = current;
      versionShown = version.isSeenBy(server) ? current : versionShown;
    }
    return current != versionShown;
  }

  /** Returns whether it has been {@link #isUnchecked} until now. */
  boolean transactionEnded() {
    boolean before = unchecked;
    versionShown = version.number();
    versionCompared = -1;
    checkFailed = false;
    unchecked = false;
    return before;
  }
}
