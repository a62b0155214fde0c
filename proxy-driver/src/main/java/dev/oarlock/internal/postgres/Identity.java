package dev.oarlock.internal.postgres;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.SQLException;

/**
 * Which database a connection reached, and who it is there.
 *
 * @param started when the backend started, which tells it from a later one with the same pid
 * @param direct whether the pid stays this connection's, which it need not behind a pooler
 * @param server its address and port, as it knows them itself
 * @param standby whether the server was in recovery
 * @param isolation that of its transactions, unless they say otherwise
 */
public record Identity(
    Instance database,
    int pid,
    String started,
    boolean direct,
    String user,
    String machine,
    String server,
    boolean standby,
    String isolation) {

  /**
   * A database in one run of one server. It is the same for all connections, however they got
   * there.
   *
   * @param serverStarted tells a clone or a replica from its origin, and needs no privilege
   */
  public record Instance(String name, long oid, String serverStarted) {
    /** Whether a restart or a failover could have made one of the other. */
    public boolean mayBeCopyOf(Instance other) {
      return name.equals(other.name) && oid == other.oid;
    }
  }

  private static final int OLDEST_SERVER = 14;

  /** A backend's start is shown only to its own user, which the current role need not be. */
  private static final String QUERY =
      """
      SET LOCAL ROLE NONE;
      SELECT pg_catalog.current_database(), datid, extract(epoch FROM pg_catalog.pg_postmaster_start_time()),
        pid, pg_catalog.concat(extract(epoch FROM backend_start)), session_user,
        coalesce(pg_catalog.host(pg_catalog.inet_client_addr()), 'local'),
        pg_catalog.concat(coalesce(pg_catalog.host(pg_catalog.inet_server_addr()), 'local'), ':', pg_catalog.current_setting('port')),
        pg_catalog.pg_is_in_recovery(), pg_catalog.current_setting('default_transaction_isolation')
      FROM pg_catalog.pg_stat_get_activity(pg_catalog.pg_backend_pid())""";

  public static Identity of(Backend backend) throws SQLException {
    int version = backend.connection().getMetaData().getDatabaseMajorVersion();
    if (version < OLDEST_SERVER) {
      throw new SQLException(
          "Oarlock needs PostgreSQL %s or newer, and this server is %s"
              .formatted(OLDEST_SERVER, version),
          Fault.NOT_SUPPORTED_HERE.sqlState());
    }
    Row row = backend.lookUp(QUERY).get(0);
    int pid = row.integer(3);
    return new Identity(
        new Instance(row.text(0), row.number(1), row.text(2)),
        pid,
        row.text(4),
        pid == backend.announcedPid(),
        row.text(5),
        row.text(6),
        row.text(7),
        row.flag(8),
        row.text(9));
  }

  public String databaseName() {
    return database.name();
  }

  /** Another backend of the same database. */
  public Identity ofBackend(int pid, String started, String user, String machine) {
    return new Identity(database, pid, started, true, user, machine, server, standby, isolation);
  }

  /**
   * SQL that selects from this backend's row of {@code pg_stat_activity}, on a connection of its
   * user.
   */
  String selectFromActivity(String list) {
    return """
        SET LOCAL ROLE NONE; SELECT %s FROM pg_catalog.pg_stat_get_activity(%s)
        WHERE pg_catalog.concat(extract(epoch FROM backend_start)) OPERATOR(pg_catalog.=) %s"""
        .formatted(list, pid, SqlText.literal(started));
  }
}
