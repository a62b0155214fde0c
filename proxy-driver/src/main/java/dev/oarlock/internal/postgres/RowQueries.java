package dev.oarlock.internal.postgres;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Questions about single rows of a table.
 *
 * @param table the table as it is written after FROM
 */
public record RowQueries(String table, KeyDefinition key) {
  /**
   * Whether this transaction wrote the row's version: one that is visible though not yet committed.
   * Ids past the snapshot cannot be asked about. They are ours, or from before a wraparound.
   */
  private static final String WRITTEN_BY_US =
      SqlText.builtIn(
          """
          (SELECT CASE WHEN writer < horizon THEN pg_catalog.txid_status(writer) = 'in progress'
                       ELSE writer < (greatest(ours, horizon) + 16777216) END
           FROM (SELECT pg_catalog.txid_current_if_assigned(),
                        pg_catalog.txid_snapshot_xmax(pg_catalog.txid_current_snapshot())) now (ours, horizon),
                LATERAL (SELECT ours + (pg_catalog.int8in(pg_catalog.xidout(r.xmin)) - ours & 4294967295)
                        ) widened (writer))""");

  /**
   * The backends that may hold a row, and whether each is known to. The row's xmax is a transaction
   * or a multixact, and does not say which. A released subtransaction is in no pg_locks, but its
   * parent is, with an older id.
   */
  private static final String LOCKERS =
      SqlText.builtIn(
          """
          WITH running AS (SELECT coalesce(pid, 0) AS pid, transactionid AS id FROM pg_catalog.pg_locks
                           WHERE locktype = 'transactionid' AND granted AND mode = 'ExclusiveLock')
          SELECT running.pid, running.id = locker.id
          FROM (SELECT r.xmax UNION ALL
                SELECT xid FROM pg_catalog.pg_get_multixact_members(
                  (SELECT r.xmax FROM pg_catalog.pg_class WHERE oid = r.tableoid AND relkind = 'r'
                   AND pg_catalog.mxid_age(r.xmax) >= 1
                   AND pg_catalog.mxid_age(r.xmax) <= pg_catalog.mxid_age(relminmxid)))
                WHERE mode <> 'keysh') locker (id)
          JOIN running ON CASE WHEN locker.id = ANY (SELECT id FROM running) THEN running.id = locker.id
                               ELSE pg_catalog.age(running.id) > pg_catalog.age(locker.id) END""");

  /**
   * What a probe found. A prepared transaction is backend 0.
   *
   * @param lockers the backends that are seen to hold the row
   * @param mayBeLockers those of which one may hold it from inside a savepoint
   */
  public record Probe(
      boolean visible, boolean locked, Set<Integer> lockers, Set<Integer> mayBeLockers) {
    /**
     * Those of the suspects that hold the locked row, or else that may. It is none if the asker
     * itself does, whose rows a side connection finds locked too.
     */
    public <S> List<S> lockersAmong(List<S> suspects, ToIntFunction<S> process, int asker) {
      for (Set<Integer> backends : List.of(lockers, mayBeLockers)) {
        List<S> found =
            suspects.stream()
                .filter(suspect -> backends.contains(process.applyAsInt(suspect)))
                .toList();
        if (!found.isEmpty()) {
          return found;
        }
      }
      return lockers.contains(asker) || mayBeLockers.equals(Set.of(asker)) ? List.of() : suspects;
    }
  }

  /**
   * Tries the server's own lock on a record and gives it back.
   *
   * @param hasPolicies a policy may go by a custom setting, for lack of which a side connection
   *     sees too little
   */
  public Probe probe(Server server, RecordKey record, RecordMode mode, boolean hasPolicies)
      throws SQLException {
    if (!hasPolicies) {
      return probe(server, record, mode);
    }
    try {
      Probe probe = probe(server, record, mode);
      if (probe.locked() ? !probe.lockers().isEmpty() : probe.visible()) {
        return probe;
      }
    } catch (SQLException e) {
      if ("57014".equals(e.getSQLState())) {
        throw e;
      }
    }
    return probe(server.withoutSideConnection(), record, mode);
  }

  private Probe probe(Server server, RecordKey record, RecordMode mode) throws SQLException {
    KeySql row = KeySql.of(key, "r");
    Server.Answer answer =
        server.lockingTrial(
            """
            SELECT r.locked, l.* FROM (SELECT r.xmax, r.tableoid, %s AS locked FROM %s r WHERE %s OFFSET 0) r
            LEFT JOIN LATERAL (SELECT * FROM (%s) l WHERE r.locked OFFSET 0) l ON true"""
                .formatted(isLocked(row, mode), table, row.is(record), LOCKERS));
    List<Row> rows = answer.rows();
    Set<Integer> lockers = new HashSet<>();
    Set<Integer> mayBeLockers = new HashSet<>();
    for (Row found : rows) {
      if (found.nullable(1) != null) {
        (found.flag(2) ? lockers : mayBeLockers).add(found.integer(1));
      }
    }
    boolean locked = rows.stream().anyMatch(found -> found.flag(0));
    requireAllSeen(answer, locked || (key.isUnique() && !rows.isEmpty()));
    return new Probe(!rows.isEmpty(), locked, lockers, mayBeLockers);
  }

  /** For each of the records that has a row, whether another transaction holds it. */
  public Map<RecordKey, Boolean> locked(
      Server server, Collection<RecordKey> records, RecordMode mode) throws SQLException {
    KeySql row = KeySql.of(key, "r");
    Server.Answer answer = server.lockingTrial(selectAmong(isLocked(row, mode), records));
    requireAllSeen(answer, key.isUnique() && answer.rows().size() >= records.size());
    return byKey(answer.rows());
  }

  /**
   * A row that an old snapshot lacks may have been inserted since, and be in the middle of an
   * update.
   */
  private static void requireAllSeen(Server.Answer answer, boolean isConclusive)
      throws SQLException {
    if (!answer.isCurrent() && !isConclusive) {
      throw Fault.STALE_ROW.exception(
          "the transaction's snapshot is too old to tell who holds a row");
    }
  }

  /** The keys of the rows that the records stand for. */
  public Set<RecordKey> keysAmong(Server server, Collection<RecordKey> records)
      throws SQLException {
    return byKey(
            server.trial(
                selectAmong("true", records) + (key.isUnique() ? " LIMIT " + records.size() : "")))
        .keySet();
  }

  private String selectAmong(String list, Collection<RecordKey> records) {
    KeySql row = KeySql.of(key, "r");
    return "SELECT %s, %s FROM %s r WHERE %s"
        .formatted(row.token(), list, table, row.finds(records));
  }

  private Map<RecordKey, Boolean> byKey(List<Row> rows) {
    Map<RecordKey, Boolean> flags = new HashMap<>();
    rows.forEach(
        row -> flags.merge(KeySql.fromToken(key, row.text(0)), row.flag(1), Boolean::logicalOr));
    return flags;
  }

  /** SQL for whether another transaction holds a row. If none does, this one now has it. */
  public String isLocked(KeySql row, RecordMode mode) {
    String same = KeySql.of(key, "oarlock_row").sameAs(row);
    String lockable =
        "SELECT FROM %s oarlock_row WHERE %s FOR %s SKIP LOCKED"
            .formatted(table, same, mode == RecordMode.READ ? "SHARE" : "NO KEY UPDATE");
    return key.isUnique()
        ? "(NOT EXISTS (%s) AND EXISTS (SELECT FROM %s oarlock_row WHERE %s))"
            .formatted(lockable, table, same)
        : "pg_catalog.int8lt((SELECT pg_catalog.count(*) FROM (%s) oarlock_free), (SELECT pg_catalog.count(*) FROM %s oarlock_row WHERE %s))"
            .formatted(lockable, table, same);
  }

  /**
   * For each of the records that the connection can see, whether its transaction has written it.
   */
  public Map<RecordKey, Boolean> written(Backend backend, Collection<RecordKey> records)
      throws SQLException {
    return byKey(backend.query(selectAmong(WRITTEN_BY_US, records)));
  }

  /** The records' rows, each under a text that changes whenever the row does. */
  public Map<String, RecordKey> byVersion(Backend backend, Collection<RecordKey> records)
      throws SQLException {
    Map<String, RecordKey> rows = new HashMap<>();
    for (Row row : backend.query(selectAmong("r.tableoid, " + version("r"), records))) {
      rows.put(row.text(1) + ":" + row.text(2), KeySql.fromToken(key, row.text(0)));
    }
    return rows;
  }

  /** SQL for whether a row is stored in the table with this oid. */
  public static String isIn(String qualifier, long table) {
    return "%s.tableoid OPERATOR(pg_catalog.=) '%s'".formatted(qualifier, table);
  }

  /** An expression that changes whenever the row does. */
  public static String version(String qualifier) {
    return "pg_catalog.concat(%1$s.xmin, %1$s.ctid)".formatted(qualifier);
  }

  /**
   * The record's {@link #version(String)} as the connection sees it; null if it sees no such row.
   */
  public @Nullable String version(Backend backend, RecordKey record) throws SQLException {
    List<Row> rows = backend.query(select(version("r"), record));
    return rows.isEmpty() ? null : rows.get(0).text(0);
  }

  /** The keys of the rows with this ctid and {@link #version(String)}; one for each partition. */
  public List<RecordKey> keysAt(Backend backend, String ctid, String version) throws SQLException {
    String sql =
        SqlText.builtIn("SELECT %s FROM %s r WHERE r.ctid = %s AND %s = %s")
            .formatted(
                KeySql.of(key, "r").token(),
                table,
                SqlText.literal(ctid),
                version("r"),
                SqlText.literal(version));
    return backend.query(sql).stream()
        .filter(row -> row.nullable(0) != null)
        .map(row -> KeySql.fromToken(key, row.text(0)))
        .toList();
  }

  /** SQL that selects something of a record, whose alias is {@code r}. */
  public String select(String list, RecordKey record) {
    return "SELECT %s FROM %s r WHERE %s".formatted(list, table, KeySql.of(key, "r").is(record));
  }

  /** SQL that selects a record unless this transaction has written it. */
  public String selectCommitted(RecordKey record) {
    return select("", record) + " AND " + WRITTEN_BY_US + " IS NOT TRUE";
  }

  /** Whether a rollback could take the record's row away, as far as that can be told. */
  public boolean mayBeUndone(Backend backend, RecordKey record) {
    try {
      return backend.status() == Backend.Status.OPEN
          && written(backend, List.of(record)).containsValue(true);
    } catch (SQLException cannotTell) {
      return true;
    }
  }
}
