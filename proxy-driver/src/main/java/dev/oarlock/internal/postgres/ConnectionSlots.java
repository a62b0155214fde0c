package dev.oarlock.internal.postgres;

import java.sql.SQLException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Keeps side connections from taking a place under a connection limit that the application needs.
 * Thread-safe.
 */
public final class ConnectionSlots {
  /** Opens one of the application's connections. */
  @FunctionalInterface
  public interface Login<T extends @Nullable Object> {
    T connect() throws SQLException;
  }

  private static final String TOO_MANY_CONNECTIONS = "53300";

  /** A backend keeps its slot for a moment after its client has gone. */
  private static final Duration EXIT_TIME = Duration.ofMillis(500);

  private static final Duration RETRY_INTERVAL = Duration.ofMillis(50);

  private static final String MAY_READ_LIMITS =
      """
      SELECT pg_catalog.has_table_privilege('pg_catalog.pg_roles', 'SELECT'),
        pg_catalog.has_table_privilege('pg_catalog.pg_database', 'SELECT')""";

  /**
   * Each gives a limit, which is -1 if there is none, and how many connections count against it.
   */
  private static final String OF_SERVER =
      """
      SELECT pg_catalog.current_setting('max_connections')::pg_catalog.int4
          OPERATOR(pg_catalog.-) pg_catalog.current_setting('superuser_reserved_connections')::pg_catalog.int4,
        pg_catalog.count(*) FROM pg_catalog.pg_stat_get_activity(NULL) WHERE datid IS NOT NULL AND usesysid IS NOT NULL;""";

  private static final String OF_ROLE =
      """
      SELECT rolconnlimit, (SELECT pg_catalog.count(*) FROM pg_catalog.pg_stat_get_activity(NULL)
          WHERE usesysid OPERATOR(pg_catalog.=) r.oid)
        FROM pg_catalog.pg_roles r WHERE rolname OPERATOR(pg_catalog.=) session_user;""";

  private static final String OF_DATABASE =
      """
      SELECT datconnlimit, (SELECT pg_catalog.count(*) FROM pg_catalog.pg_stat_get_activity(NULL)
          WHERE datid OPERATOR(pg_catalog.=) d.oid)
        FROM pg_catalog.pg_database d WHERE datname OPERATOR(pg_catalog.=) pg_catalog.current_database();""";

  private static final Set<SideConnection> OPEN = ConcurrentHashMap.newKeySet();
  private static volatile long lastFreedNanos = System.nanoTime() - EXIT_TIME.toNanos();

  private ConnectionSlots() {}

  /** Connects. If the server has no slot left, the side connections give up theirs. */
  public static <T extends @Nullable Object> T connect(Login<T> login) throws SQLException {
    long deadline = System.nanoTime() + SideConnection.PATIENCE.toNanos();
    while (true) {
      long start = System.nanoTime();
      try {
        return login.connect();
      } catch (SQLException e) {
        boolean mayBeOurs = !OPEN.isEmpty() || start - lastFreedNanos < EXIT_TIME.toNanos();
        if (!TOO_MANY_CONNECTIONS.equals(e.getSQLState()) || !mayBeOurs || start - deadline > 0) {
          throw e;
        }
        OPEN.forEach(SideConnection::giveUpSlot);
        LockSupport.parkNanos(RETRY_INTERVAL.toNanos());
      }
    }
  }

  /**
   * Whether a limit of the server, the role or the database now lets nobody else in, as far as the
   * role can tell.
   */
  static boolean areAllTaken(Backend backend) throws SQLException {
    Row mayRead = backend.lookUp(MAY_READ_LIMITS).get(0);
    String limits =
        OF_SERVER + (mayRead.flag(0) ? OF_ROLE : "") + (mayRead.flag(1) ? OF_DATABASE : "");
    return backend.lookUp(limits).stream()
        .anyMatch(row -> row.number(0) >= 0 && row.number(1) >= row.number(0));
  }

  static void taken(SideConnection side) {
    OPEN.add(side);
  }

  static void freed(SideConnection side) {
    lastFreedNanos = System.nanoTime();
    OPEN.remove(side);
  }
}
