package dev.oarlock.internal.catalog;

import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Tells the connections to one database when what they know of its catalogue may be out of date.
 * DDL through Oarlock says so itself. DDL from outside shows in a fingerprint of the catalogue.
 *
 * <p>Thread-safe. One connection at a time takes the fingerprint, on behalf of all.
 */
public final class CatalogVersion {
  private static final long SHORTEST_INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(250);
  private static final long LONGEST_INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(900);

  private static final long TRUSTED_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** A large catalogue is checked less often, so that checking takes a fiftieth of one backend. */
  private static final int INTERVAL_PER_CHECK_TIME = 50;

  private static final String DIGEST =
      "pg_catalog.concat(pg_catalog.count(*), ':', pg_catalog.sum(pg_catalog.hashint8(pg_catalog.int8in(pg_catalog.xidout(xmin)))))";

  // Any DDL adds, removes or rewrites a row in one of these. Temporary tables are left out: they
  // come and go all the time, and no other connection can see them.
  private static final String FINGERPRINT =
      SqlText.builtIn(
              """
      SELECT %2$s, pg_catalog.has_table_privilege('pg_catalog.pg_auth_members', 'SELECT') FROM (
        SELECT xmin FROM pg_catalog.pg_class WHERE oid >= '16384' AND relpersistence <> 't'
        UNION ALL SELECT xmin FROM pg_catalog.pg_attribute
          WHERE attrelid >= '16384' AND attnum > 0 AND attrelid <> ALL (%1$s)
        UNION ALL SELECT xmin FROM pg_catalog.pg_constraint WHERE oid >= '16384' AND conrelid <> ALL (%1$s)
        UNION ALL SELECT xmin FROM pg_catalog.pg_attrdef WHERE adrelid <> ALL (%1$s)
        UNION ALL SELECT xmin FROM pg_catalog.pg_index WHERE indexrelid >= '16384' AND indrelid <> ALL (%1$s)
        UNION ALL SELECT xmin FROM pg_catalog.pg_namespace WHERE nspname !~ '^pg_'
        UNION ALL SELECT xmin FROM pg_catalog.pg_proc WHERE oid >= '16384'
        UNION ALL SELECT xmin FROM pg_catalog.pg_rewrite WHERE oid >= '16384'
        UNION ALL SELECT xmin FROM pg_catalog.pg_operator WHERE oid >= '16384'
        UNION ALL SELECT xmin FROM pg_catalog.pg_cast WHERE oid >= '16384'
        UNION ALL SELECT xmin FROM pg_catalog.pg_trigger
        UNION ALL SELECT xmin FROM pg_catalog.pg_inherits
        UNION ALL SELECT xmin FROM pg_catalog.pg_policy) catalogue_rows""")
          .formatted(
              SqlText.builtIn("SELECT oid FROM pg_catalog.pg_class WHERE relpersistence = 't'"),
              DIGEST);

  // Roles' memberships decide privileges. Not every role may read them, so they are kept apart.
  private static final String MEMBERSHIPS = "SELECT " + DIGEST + " FROM pg_catalog.pg_auth_members";

  /**
   * Whether this transaction has changed what a write can set in motion. The counts may include a
   * few transactions before it.
   */
  private static final String OWN_DDL =
      SqlText.builtIn(
          """
          SELECT pg_catalog.txid_current_if_assigned() IS NOT NULL AND pg_catalog.bool_or(
                   pg_catalog.pg_stat_get_xact_tuples_inserted(c) + pg_catalog.pg_stat_get_xact_tuples_updated(c)
                   + pg_catalog.pg_stat_get_xact_tuples_deleted(c) > 0 OR pg_catalog.current_setting('track_counts') = 'off')
          FROM pg_catalog.unnest(CAST('{pg_catalog.pg_trigger, pg_catalog.pg_rewrite, pg_catalog.pg_proc,
            pg_catalog.pg_attrdef, pg_catalog.pg_inherits, pg_catalog.pg_policy}' AS pg_catalog.regclass[])) c""");

  /** A fingerprint of all that was committed, with the version's number and the time after it. */
  private record Check(String fingerprint, long number, long nanos) {}

  private final AtomicLong number = new AtomicLong();
  private final AtomicLong checkDueNanos = new AtomicLong(System.nanoTime());
  private final AtomicReference<String> fingerprint = new AtomicReference<>("");
  private final AtomicReference<String> memberships = new AtomicReference<>("");

  private volatile Check last = new Check("", -1, System.nanoTime() - TRUSTED_NANOS);

  long number() {
    return number.get();
  }

  public void advance() {
    number.incrementAndGet();
  }

  /** Whether nobody has been able to look for DDL from outside within the last second. */
  boolean isOverdue() {
    return System.nanoTime() - last.nanos >= TRUSTED_NANOS;
  }

  /** Whether it is time for a {@link #check}, and up to the caller. */
  boolean takeTurn() {
    long now = System.nanoTime();
    long due = checkDueNanos.get();
    return now - due >= 0 && checkDueNanos.compareAndSet(due, now + LONGEST_INTERVAL_NANOS);
  }

  /** Looks for DDL from outside. Returns false if only an old snapshot could have answered. */
  boolean check(Server server, Runnable onChange) throws SQLException {
    long start = System.nanoTime();
    long interval = 0;
    try {
      long expected = number();
      List<Row> current = server.askCurrent(FINGERPRINT);
      if (current == null) {
        return false;
      }
      Row row = current.get(0);
      boolean changed = hasChanged(fingerprint, row);
      if (changed) {
        advance();
        expected++;
      }
      List<Row> members = row.flag(1) ? server.askCurrent(MEMBERSHIPS) : null;
      if (members != null && hasChanged(memberships, members.get(0))) {
        advance();
        expected++;
        changed = true;
      }
      last = new Check(row.text(0), expected, System.nanoTime());
      long scaled = (last.nanos - start) * INTERVAL_PER_CHECK_TIME;
      interval = Math.max(SHORTEST_INTERVAL_NANOS, Math.min(scaled, LONGEST_INTERVAL_NANOS));
      if (changed) {
        onChange.run();
      }
      return true;
    } finally {
      checkDueNanos.set(start + interval);
    }
  }

  /** Whether the connection's own snapshot is known to show this version of the catalogue. */
  boolean isSeenBy(Server server) throws SQLException {
    Check check = last;
    return check.number == number()
        && check.fingerprint.equals(server.backend().lookUp(FINGERPRINT).get(0).text(0));
  }

  /** Whether the connection's open transaction may have run DDL, which no other can see yet. */
  static boolean hasUncommittedDdl(Server server) throws SQLException {
    return server.backend().lookUp(OWN_DDL).get(0).flag(0);
  }

  private static boolean hasChanged(AtomicReference<String> known, Row current) {
    return !current.text(0).equals(known.getAndSet(current.text(0)));
  }
}
