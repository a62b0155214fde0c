package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A connection's place in the server.
 *
 * @param slot a number that no other backend has at the same time
 * @param lockShare how many locks the server's table has room for, per connection
 * @param lockRoom how many in all
 * @param watchesClient whether the server can notice a dead client while it waits for a lock
 */
public record BackendInfo(
    Server server,
    Lookups lookups,
    Identity identity,
    long database,
    int slot,
    int lockShare,
    int lockRoom,
    boolean watchesClient) {
  /** Otherwise a backend that waits keeps a killed client's locks until its wait is over. */
  static final String WATCH_CLIENT = "client_connection_check_interval = 500";

  /** Its oid, which a role that may not read {@code pg_database} can learn this way too. */
  static final String DATABASE =
      "(SELECT datid FROM pg_catalog.pg_stat_get_activity(pg_catalog.pg_backend_pid()))";

  private static final String QUERY =
      """
      SELECT %s, pg_catalog.split_part(virtualtransaction, '/', 1),
        pg_catalog.current_setting('max_locks_per_transaction'),
        pg_catalog.current_setting('max_connections'),
        pg_catalog.current_setting('client_connection_check_interval') OPERATOR(pg_catalog.<>) '0',
        pg_catalog.current_setting('default_transaction_deferrable') OPERATOR(pg_catalog.=) 'on'
      FROM pg_catalog.pg_locks WHERE pid OPERATOR(pg_catalog.=) pg_catalog.pg_backend_pid() LIMIT 1"""
          .formatted(DATABASE);

  public static BackendInfo of(Server server, Identity identity) throws SQLException {
    Row row = server.backend().trial(QUERY).get(0);
    Lookups lookups = new Lookups(server.backend());
    if (row.flag(5)) {
      lookups.defaultMayBeDeferrable();
    }
    return new BackendInfo(
        server,
        lookups,
        identity,
        row.number(0),
        row.integer(1) % LockTag.SLOTS,
        row.integer(2),
        (int) Math.min(Integer.MAX_VALUE, row.number(2) * row.number(3)),
        row.flag(4) || watchClient(server.backend()));
  }

  private static boolean watchClient(Backend backend) throws SQLException {
    try {
      backend.query("SET " + WATCH_CLIENT);
      return true;
    } catch (SQLException e) {
      if (!"22023".equals(e.getSQLState())) {
        throw e;
      }
      // Not every operating system lets the server do it.
      return false;
    }
  }

  Backend backend() {
    return server.backend();
  }

  /**
   * Starts a condition. Behind a pooler, it first makes sure that this is still the same backend.
   */
  public LockCallBuilder condition(String ahead) {
    return condition(new LockCallBuilder().then(ahead));
  }

  public LockCallBuilder condition(LockCallBuilder calls) {
    return identity.direct()
        ? calls.and("true")
        : calls.and(
            "(pg_catalog.pg_backend_pid() OPERATOR(pg_catalog.=) ? OR "
                + LockCallBuilder.raise("Oarlock: " + Poolers.REFUSAL, "bool")
                + ")",
            identity.pid());
  }

  public List<Row> run(LockCallBuilder calls) throws SQLException {
    noteSnapshot();
    return lookups.quick(calls.prepared(), statement -> calls.bind(statement, 1));
  }

  /** Runs session-level calls, and then further SQL with its text parameters. */
  List<Row> runAndUndo(LockCallBuilder calls, String further, @Nullable String... parameters)
      throws SQLException {
    noteSnapshot();
    return lookups.undone(
        calls.prepared() + further,
        statement -> {
          int index = calls.bind(statement, 1);
          for (String parameter : parameters) {
            statement.setString(index++, parameter);
          }
        });
  }

  private void noteSnapshot() {
    if (backend().status() == Backend.Status.OPEN) {
      server.snapshotTaken();
    }
  }

  /** An SQL condition for whether the connection has the lock, at either level. */
  String holds(AdvisoryLock lock) {
    return """
        EXISTS (SELECT FROM pg_catalog.pg_locks WHERE pid OPERATOR(pg_catalog.=) pg_catalog.pg_backend_pid()
          AND locktype OPERATOR(pg_catalog.=) 'advisory' AND objsubid OPERATOR(pg_catalog.=) '1'
          AND classid OPERATOR(pg_catalog.=) '%s' AND objid OPERATOR(pg_catalog.=) '%s' AND mode OPERATOR(pg_catalog.=) '%s')"""
        .formatted(
            lock.key() >>> 32,
            lock.key() & 0xFFFF_FFFFL,
            lock.exclusive() ? "ExclusiveLock" : "ShareLock");
  }
}
