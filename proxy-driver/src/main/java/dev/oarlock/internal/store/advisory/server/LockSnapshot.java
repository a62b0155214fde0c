package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.ServerTimeouts;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Who holds and wants what in some tables. The server reads all locks at one moment. */
public final class LockSnapshot {
  /** For a row of {@code pg_stat_get_activity}; null unless it is idle. */
  public static final String IDLE_MILLIS =
      """
      CASE WHEN pg_catalog.starts_with(state, 'idle') THEN CAST(pg_catalog.date_part('epoch',
        pg_catalog.clock_timestamp() OPERATOR(pg_catalog.-) state_change) OPERATOR(pg_catalog.*) '1000' AS pg_catalog.int8) END""";

  /** For a row of {@code pg_locks}. */
  public static final String KEY =
      "CAST(classid AS pg_catalog.int8) OPERATOR(pg_catalog.<<) 32 OPERATOR(pg_catalog.|) CAST(objid AS pg_catalog.int8)";

  // The parameters: the tables, or null for all; their windows; null, or else ask who blocks whom.
  // It picks out tags (0xA...) and records (0xB...) of those tables, and all status tags (phase 5)
  // but the two of presence. An operator in OPERATOR() binds from left to right.
  // Its estimated cost must stay low, or the server compiles it each time, which takes a second.
  private static final String QUERY =
      """
      WITH given AS MATERIALIZED (
        SELECT CAST(? AS pg_catalog.int8[]) AS tables, CAST(? AS pg_catalog.int8[]) AS windows,
          CAST(? AS pg_catalog.text) IS NOT NULL AS edges),
      parties AS (
        SELECT coalesce(pid, 0) AS pid, pg_catalog.min(virtualtransaction) AS vxid, pg_catalog.bool_or(NOT granted) AS stuck,
          pg_catalog.string_agg(pg_catalog.concat(
            CASE WHEN NOT granted THEN 'w' WHEN mode OPERATOR(pg_catalog.=) 'ShareLock' THEN 's' ELSE 'x' END, key), ' ') AS locks
        FROM (SELECT pid, virtualtransaction, granted, mode, locktype,
            CASE WHEN locktype OPERATOR(pg_catalog.=) 'advisory' AND objsubid OPERATOR(pg_catalog.=) '1'
              AND database OPERATOR(pg_catalog.=) '%s' THEN %s END AS key
          FROM pg_catalog.pg_locks OFFSET 0) locks, given
        WHERE NOT granted
          OR (locktype OPERATOR(pg_catalog.=) 'virtualxid' AND pid OPERATOR(pg_catalog.=) pg_catalog.pg_backend_pid())
          OR CASE
            WHEN key OPERATOR(pg_catalog.>>) 60 OPERATOR(pg_catalog.&) '15' OPERATOR(pg_catalog.=) '10' THEN CASE
              WHEN key OPERATOR(pg_catalog.>>) 57 OPERATOR(pg_catalog.&) '7' OPERATOR(pg_catalog.=) '5'
              THEN key OPERATOR(pg_catalog.>>) 53 OPERATOR(pg_catalog.&) '15' OPERATOR(pg_catalog.<>) ALL ('{4,5}')
              ELSE tables IS NULL OR key OPERATOR(pg_catalog.&) '4294967295' OPERATOR(pg_catalog.=) ANY (tables) END
            WHEN key OPERATOR(pg_catalog.>>) 60 OPERATOR(pg_catalog.&) '15' OPERATOR(pg_catalog.=) '11'
            THEN tables IS NULL OR key OPERATOR(pg_catalog.>>) 48 OPERATOR(pg_catalog.&) '4095' OPERATOR(pg_catalog.=) ANY (windows) END
        GROUP BY pid, CASE WHEN pid IS NULL THEN virtualtransaction END)
      SELECT p.pid, pg_catalog.ltrim(pg_catalog.split_part(vxid, '/', 1), '-'), locks,
        CASE WHEN stuck AND (SELECT edges FROM given) THEN pg_catalog.array_to_string(pg_catalog.pg_blocking_pids(p.pid), ' ') END,
        state OPERATOR(pg_catalog.=) 'idle in transaction (aborted)', %s,
        extract(epoch FROM backend_start), pg_catalog.pg_get_userbyid(usesysid),
        CASE WHEN client_port OPERATOR(pg_catalog.=) '-1' THEN 'local' ELSE pg_catalog.host(client_addr) END,
        CASE WHEN p.pid OPERATOR(pg_catalog.<>) 0 THEN application_name ELSE (
          SELECT pg_catalog.json_object_agg(virtualtransaction, gid) FROM pg_catalog.pg_prepared_xact()
          JOIN pg_catalog.pg_locks l ON l.transactionid OPERATOR(pg_catalog.=) transaction AND l.pid IS NULL)
          OPERATOR(pg_catalog.->>) vxid END,
        CASE WHEN stuck THEN query END,
        (SELECT CAST(pg_catalog.date_part('epoch', pg_catalog.clock_timestamp()) OPERATOR(pg_catalog.*) '1000' AS pg_catalog.int8))
      FROM parties p LEFT JOIN pg_catalog.pg_stat_get_activity(NULL) a ON a.pid OPERATOR(pg_catalog.=) p.pid""";

  /**
   * Further columns, which give the application's timeouts and then lift the one for statements.
   */
  private static final String TIMEOUTS =
      """
      , pg_catalog.current_setting('lock_timeout'), pg_catalog.current_setting('statement_timeout');
      SET LOCAL statement_timeout = 0;""";

  /** Statistics are otherwise frozen for the length of a transaction. */
  private static final String FRESH_STATISTICS = "pg_catalog.pg_stat_clear_snapshot() IS NOT NULL";

  public final List<BackendLocks> backends;

  /** By the server's clock. */
  public final long nowMillis;

  private final int self;
  private final Row timeouts;
  private final Map<Integer, BackendLocks> byPid = new HashMap<>();

  private Set<Long> fleeting = Set.of();

  /** The first row is that of the {@link #TIMEOUTS}. */
  private LockSnapshot(List<Row> rows, int self) {
    this.self = self;
    this.timeouts = rows.get(0);
    this.backends = rows.stream().skip(1).map(BackendLocks::new).toList();
    this.nowMillis = rows.get(1).number(11);
    backends.forEach(backendLocks -> byPid.put(backendLocks.pid, backendLocks));
  }

  /**
   * Makes the calls, and then reads the tables' locks. With {@link LockTag#EVERY_TABLE}, that is
   * all.
   */
  static LockSnapshot after(
      LockCallBuilder calls, BackendInfo backendInfo, Collection<Long> tables, boolean withEdges)
      throws SQLException {
    Set<Long> named = new HashSet<>(tables);
    boolean all = !named.add(LockTag.EVERY_TABLE);
    List<Row> rows =
        backendInfo.runAndUndo(
            calls.and(FRESH_STATISTICS),
            TIMEOUTS + query(backendInfo),
            all ? null : array(named.stream()),
            array(tables.stream().map(RecordLockKeys::window)),
            withEdges ? "" : null);
    return new LockSnapshot(rows, backendInfo.identity().pid());
  }

  /** Reads all tables' locks, in a way that disturbs no transaction and works in a failed one. */
  public static LockSnapshot aside(BackendInfo backendInfo) throws SQLException {
    String sql =
        query(backendInfo)
            .replace("? AS pg_catalog.text", "'' AS pg_catalog.text")
            .replace("?", "NULL");
    return new LockSnapshot(
        backendInfo.server().trial("SELECT " + FRESH_STATISTICS + TIMEOUTS + sql),
        backendInfo.identity().pid());
  }

  private static String query(BackendInfo backendInfo) {
    return QUERY.formatted(backendInfo.database(), KEY, IDLE_MILLIS);
  }

  private static String array(Stream<Long> values) {
    return values.map(String::valueOf).collect(Collectors.joining(",", "{", "}"));
  }

  public ServerTimeouts timeouts() throws SQLException {
    return ServerTimeouts.of(timeouts.text(1), timeouts.text(2));
  }

  public int self() {
    return self;
  }

  public boolean isHeldAgainst(AdvisoryLock lock) {
    return backends.stream()
        .anyMatch(backendLocks -> !isSelf(backendLocks) && backendLocks.isInTheWayOf(lock));
  }

  /** All that are running, in whichever table. */
  public Set<LockTag> statements() {
    return backends.stream()
        .flatMap(backendLocks -> backendLocks.statements().stream())
        .collect(Collectors.toSet());
  }

  public boolean isSelf(BackendLocks backendLocks) {
    return backendLocks.pid == self;
  }

  /** All claims that bear on a table, the connection's own among them. */
  public List<ObservedLock> observedOn(long table) {
    List<ObservedLock> found = new ArrayList<>();
    for (BackendLocks backendLocks : backends) {
      List<Long> named =
          table == LockTag.EVERY_TABLE
              ? backendLocks.tables().toList()
              : List.of(table, LockTag.EVERY_TABLE);
      named.forEach(id -> found.addAll(backendLocks.observedOn(id)));
    }
    return found;
  }

  /**
   * Names the keys that this connection would give up before it waited. To wait for one of them is
   * not to wait for it, or a newcomer could pass a waiter just by getting in its way.
   */
  public void disregard(Set<Long> keys) {
    fleeting = keys;
  }

  /** Whether the backend waits for this connection in the server, through any number of others. */
  public boolean leadsToSelf(BackendLocks backendLocks) {
    return !pathToSelf(backendLocks).isEmpty();
  }

  /** The shortest chain of waiters from the backend to this connection; empty if there is none. */
  public List<BackendLocks> pathToSelf(BackendLocks backendLocks) {
    Set<Integer> seen = new HashSet<>();
    for (Deque<List<BackendLocks>> open = new ArrayDeque<>(List.of(List.of(backendLocks)));
        !open.isEmpty(); ) {
      List<BackendLocks> path = open.remove();
      BackendLocks last = path.get(path.size() - 1);
      if (last.blockers.contains(self)
          && (last.awaited == null || !fleeting.contains(last.awaited))) {
        return path;
      }
      for (int pid : last.blockers) {
        BackendLocks next = byPid.get(pid);
        if (next != null && seen.add(pid)) {
          open.add(Stream.concat(path.stream(), Stream.of(next)).toList());
        }
      }
    }
    return List.of();
  }
}
