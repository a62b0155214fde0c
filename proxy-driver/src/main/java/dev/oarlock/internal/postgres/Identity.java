package dev.oarlock.internal.postgres;

import dev.oarlock.internal.error.Fault;
import java.sql.SQLException;

/**
 * Which database a connection reached, and who it is there.
 *
 * @param database the same for all connections to one database, however they got there. The
 *     server's start time tells a clone or a replica from its origin, and needs no privilege.
 * @param started when the backend started, which tells it from a later one with the same pid
 * @param direct whether the pid stays this connection's, which it need not behind a pooler
 * @param server its address and port, as it knows them itself
 */
public record Identity(
    String database,
    int pid,
    String started,
    boolean direct,
    String user,
    String machine,
    String databaseName,
    String server) {
  private static final int OLDEST_SERVER = 14;

  public static Identity of(Backend backend) throws SQLException {
    int version = backend.connection().getMetaData().getDatabaseMajorVersion();
    if (version < OLDEST_SERVER) {
      throw new SQLException(
          "Oarlock needs PostgreSQL %s or newer, and this server is %s"
              .formatted(OLDEST_SERVER, version),
          Fault.NOT_SUPPORTED_HERE.sqlState());
    }
    Row row =
        backend
            .query(
                """
                SELECT pg_catalog.concat(extract(epoch FROM pg_catalog.pg_postmaster_start_time()), '/', oid),
                       pg_catalog.pg_backend_pid(), session_user,
                       coalesce(pg_catalog.host(pg_catalog.inet_client_addr()), 'local'),
                       (SELECT pg_catalog.concat(extract(epoch FROM backend_start))
                        FROM pg_catalog.pg_stat_get_activity(pg_catalog.pg_backend_pid())),
                       datname,
                       pg_catalog.concat(coalesce(pg_catalog.host(pg_catalog.inet_server_addr()), 'local'), ':',
                                         pg_catalog.current_setting('port'))
                FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database()
                """)
            .get(0);
    int pid = row.integer(1);
    return new Identity(
        row.text(0),
        pid,
        row.text(4),
        pid == backend.announcedPid(),
        row.text(2),
        row.text(3),
        row.text(5),
        row.text(6));
  }
}
