package dev.oarlock.internal.database;

import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.Server;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * The locks on rows that one owner's transaction wrote without knowing.
 *
 * <p>While nobody has an application lock, nobody looks for migrations from outside, so a
 * transaction may have set off a trigger or cascade that its plan knew nothing of. Whoever notices
 * the migration asks the server what each transaction has really written, and claims the rest on
 * its behalf.
 *
 * <p>Thread-safe.
 */
final class UnforeseenWrites {
  private static final String WRITTEN_TABLES =
      """
      SELECT DISTINCT l.pid, c.oid, n.nspname, c.relname
      FROM pg_catalog.pg_locks l
      JOIN pg_catalog.pg_class c
        ON c.oid OPERATOR(pg_catalog.=) coalesce(pg_catalog.pg_partition_root(l.relation)::pg_catalog.oid, l.relation)
      JOIN pg_catalog.pg_namespace n ON n.oid OPERATOR(pg_catalog.=) c.relnamespace
      WHERE l.locktype OPERATOR(pg_catalog.=) 'relation' AND l.mode OPERATOR(pg_catalog.=) 'RowExclusiveLock'
        AND l.granted AND l.pid IS NOT NULL
        AND l.database OPERATOR(pg_catalog.=) (SELECT datid FROM pg_catalog.pg_stat_get_activity(pg_catalog.pg_backend_pid()))
        AND c.relkind OPERATOR(pg_catalog.=) ANY ('{r,p,f}') AND c.relpersistence OPERATOR(pg_catalog.<>) 't'
        AND c.oid OPERATOR(pg_catalog.>=) '16384'""";

  /** Moves on with each transaction, so that a claim is never made for one that is over. */
  private volatile long transactions;

  private volatile boolean everClaimed;

  private final Queue<Grant> grants = new ConcurrentLinkedQueue<>();

  static void claim(Server server, LockManager locks, Map<Integer, ConnectionEntry> owners) {
    Map<ConnectionEntry, Long> before = new HashMap<>();
    owners
        .values()
        .forEach(connection -> before.put(connection, connection.unforeseenWrites.transactions));
    try {
      for (Row row : owners.size() > 1 ? server.trial(WRITTEN_TABLES) : List.<Row>of()) {
        ConnectionEntry connection = owners.get(row.integer(0));
        if (connection != null) {
          TableLocks table =
              locks.table(row.number(1), QualifiedNames.display(row.text(2), row.text(3)));
          connection.unforeseenWrites.claim(
              connection, table, Objects.requireNonNull(before.get(connection)));
        }
      }
    } catch (SQLException e) {
      System.getLogger("dev.oarlock")
          .log(
              System.Logger.Level.WARNING,
              "Oarlock could not find out what open transactions have written since a migration",
              e);
    }
  }

  private void claim(ConnectionEntry connection, TableLocks table, long transaction) {
    // Where it is known to write, it has most likely written just that, and a probe can tell.
    boolean known =
        table.holdsAny(
            connection.owner(),
            grant ->
                !grant.claim().isApplicationLock() && grant.claim().mode() != TableMode.ACCESS);
    Claim.Scope scope = known ? Claim.Scope.UNLISTED_RECORDS : Claim.Scope.UNLISTED_NEW_RECORDS;
    Grant grant =
        table.tryAcquire(
            connection.owner(), Claim.onRecords(Claim.Kind.MIRRORED, scope, RecordMode.WRITE));
    if (grant != null) {
      everClaimed = true;
      grants.add(grant);
      if (transactions != transaction && grants.remove(grant)) {
        grant.release();
      }
    }
  }

  /** Call when the owner's transaction has ended, from one thread at a time. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  void release() {
    transactions++;
    for (Grant grant = everClaimed ? grants.poll() : null; grant != null; grant = grants.poll()) {
      grant.release();
    }
  }
}
