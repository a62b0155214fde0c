package dev.oarlock.internal.context;

import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.database.Databases;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Identity;
import java.sql.SQLException;
import java.util.concurrent.TimeUnit;

/**
 * Follows what can change under an open connection: a standby is promoted, or a pooler is switched
 * to another server.
 */
public final class Destination {
  private static final long TRUSTED_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private final Backend backend;
  private final Database database;
  private final boolean direct;
  private boolean standby;
  private long standbyCheckedNanos = System.nanoTime();
  private long serverCheckedNanos = standbyCheckedNanos;

  public Destination(Backend backend, Database database, Identity identity) {
    this.backend = backend;
    this.database = database;
    this.direct = identity.direct();
    this.standby = identity.standby();
  }

  /** Whether the server is a hot standby, as of a moment ago. */
  public boolean isStandby() throws SQLException {
    return standby && (System.nanoTime() - standbyCheckedNanos < TRUSTED_NANOS || isStillStandby());
  }

  /** A lock there would hold back nobody, since all writers are on the primary. */
  public void requirePrimary(String table) throws SQLException {
    if (standby && isStillStandby()) {
      throw Fault.READ_ONLY.exception(
          "cannot lock %s on a hot standby, where a lock would not hold back the primary's writers",
          table);
    }
  }

  /** SHOW takes no snapshot. */
  private boolean isStillStandby() throws SQLException {
    if (backend.status() != Backend.Status.FAILED) {
      standby = backend.query("SHOW in_hot_standby").get(0).text(0).equals("on");
      standbyCheckedNanos = System.nanoTime();
    }
    return standby;
  }

  /**
   * Closes the connection if its pooler now leads to a database for which this JVM has other locks.
   */
  public void requireSameDatabase(long nowNanos) throws SQLException {
    if (direct
        || !database.hasNamesake()
        || nowNanos - serverCheckedNanos < TRUSTED_NANOS
        || backend.status() != Backend.Status.IDLE) {
      return;
    }
    Identity reached = Identity.of(backend);
    serverCheckedNanos = System.nanoTime();
    standby = reached.standby();
    if (!standby && !Databases.movedTo(database, reached)) {
      backend.connection().close();
      throw Fault.SERVER_REPLACED.exception(
          "the pooler now leads to another server for database %s, so this connection has lost its locks and has been closed",
          reached.databaseName());
    }
  }
}
