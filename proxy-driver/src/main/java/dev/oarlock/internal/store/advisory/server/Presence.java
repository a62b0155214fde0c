package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Lets the JVMs on a database see each other, and say so when they do not share their locks. */
public final class Presence {
  public static final AdvisoryLock IN_POSTGRES = StatusTag.IN_POSTGRES.tag(LockTag.FORMAT).asLock();

  private static final System.Logger LOG = System.getLogger("dev.oarlock");

  /** Names this copy of the driver. */
  private static final LockTag IN_THIS_JVM =
      StatusTag.IN_JVM.tag(ThreadLocalRandom.current().nextLong());

  private static final String OTHERS =
      """
      SELECT %s, pg_catalog.min(pid) FROM pg_catalog.pg_locks
      WHERE locktype OPERATOR(pg_catalog.=) 'advisory' AND objsubid OPERATOR(pg_catalog.=) '1'
        AND classid OPERATOR(pg_catalog.=) ANY ('{%s,%s}') AND database OPERATOR(pg_catalog.=) %s
      GROUP BY 1"""
          .formatted(
              LockSnapshot.KEY,
              IN_THIS_JVM.key() >>> 32,
              IN_POSTGRES.key() >>> 32,
              BackendInfo.DATABASE);

  private Presence() {}

  /** For a new connection whose locks are in this JVM. */
  public static void announceInJvm(Backend backend, Identity identity, Database database)
      throws SQLException {
    // A pooler might hand the lock on to its next client.
    try {
      meet(backend, identity.direct() ? IN_THIS_JVM.asLock() : null)
          .forEach(
              (tag, pid) -> {
                if (!tag.equals(IN_THIS_JVM)) {
                  warn(
                      database,
                      identity,
                      pid,
                      StatusTag.IN_JVM.is(tag)
                          ? "another JVM, or another copy of the driver, also uses coordination=jvm"
                          : "this connection uses coordination=jvm, and another coordination=postgres");
                }
              });
    } catch (SQLException e) {
      if (!"42501".equals(e.getSQLState())) {
        throw e;
      }
      warn(
          database,
          identity,
          identity.pid(),
          "this role may not use advisory locks or pg_locks, so other JVMs cannot be seen");
    }
  }

  public static void announceInPostgres(AdvisoryContext context) throws SQLException {
    Identity identity = context.backendInfo().identity();
    Map<LockTag, Integer> others = meet(context.backend(), IN_POSTGRES);
    context.sessionLocks().took(IN_POSTGRES);
    context.sessionLocks().retain(List.of(IN_POSTGRES));
    for (Map.Entry<LockTag, Integer> other : others.entrySet()) {
      LockTag tag = other.getKey();
      if (StatusTag.IN_JVM.is(tag)) {
        warn(
            context.database(),
            identity,
            other.getValue(),
            "this connection uses coordination=postgres, and another coordination=jvm");
      } else if (tag.low() != LockTag.FORMAT) {
        throw Fault.NO_COORDINATION.exception(
            "process %s keeps its locks in format %s, and this release knows format %s, so they would not see each other's",
            other.getValue(), tag.low(), LockTag.FORMAT);
      }
    }
  }

  /** Whether the session's locks have all been dropped. */
  public static boolean isLost(AdvisoryContext context) throws SQLException {
    String question = "SELECT " + context.backendInfo().holds(IN_POSTGRES);
    return !context.backend().trial(question).get(0).flag(0);
  }

  private static Map<LockTag, Integer> meet(Backend backend, @Nullable AdvisoryLock own)
      throws SQLException {
    String announce =
        own == null ? "" : "SELECT WHERE NOT " + new LockCallBuilder().lock(own).literal() + "; ";
    Map<LockTag, Integer> seen = new HashMap<>();
    for (Row row : backend.trial(announce + OTHERS)) {
      seen.put(
          Objects.requireNonNull(LockTag.of(row.number(0))),
          row.nullable(1) == null ? 0 : row.integer(1));
    }
    return seen;
  }

  private static void warn(Database database, Identity identity, int pid, String what) {
    if (database.isNews(what)) {
      LOG.log(
          System.Logger.Level.WARNING,
          Printable.format(
              "Oarlock: on database %s, %s (process %s). Such connections share no locks; give them all oarlock.coordination=postgres",
              identity.databaseName(), what, pid));
    }
  }
}
