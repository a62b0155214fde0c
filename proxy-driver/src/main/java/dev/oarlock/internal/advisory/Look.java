package dev.oarlock.internal.advisory;

import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.postgres.ServerTimeouts;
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
final class Look {
  // The parameters: the tables, or empty for all; their windows; whether to ask who blocks whom.
  // It picks out marks (tag 10) and records (tag 11) of those tables, and all signals (phase 5)
  // but the two of presence.
  // Its estimated cost must stay low, or the server compiles it each time, which takes a second.
  private static final String QUERY =
      """
      WITH given AS MATERIALIZED (
        SELECT CAST(nullif(?, '') AS int8[]) AS tables, CAST(? AS int8[]) AS windows, CAST(? AS bool) AS edges),
      parties AS (
        SELECT coalesce(pid, 0) AS pid, min(virtualtransaction) AS vxid, bool_or(NOT granted) AS stuck,
          string_agg(CASE WHEN NOT granted THEN 'w' WHEN mode = 'ShareLock' THEN 's' ELSE 'x' END || coalesce(key::text, ''), ' ') AS locks
        FROM (SELECT pid, virtualtransaction, granted, mode, locktype,
            CASE WHEN locktype = 'advisory' AND objsubid = 1 AND database = %s THEN classid::int8 << 32 | objid::int8 END AS key
          FROM pg_catalog.pg_locks OFFSET 0) locks, given
        WHERE NOT granted OR (locktype = 'virtualxid' AND pid = pg_catalog.pg_backend_pid())
          OR CASE key >> 60 & 15
            WHEN 10 THEN CASE WHEN key >> 57 & 7 = 5 THEN key >> 53 & 15 NOT IN (4, 5) ELSE tables IS NULL OR key & 4294967295 = ANY (tables) END
            WHEN 11 THEN tables IS NULL OR key >> 48 & 4095 = ANY (windows) END
        GROUP BY pid, CASE WHEN pid IS NULL THEN virtualtransaction END)
      SELECT p.pid, abs(split_part(vxid, '/', 1)::int4), locks,
        CASE WHEN stuck AND (SELECT edges FROM given) THEN array_to_string(pg_catalog.pg_blocking_pids(p.pid), ' ') END,
        state = 'idle in transaction (aborted)',
        CASE WHEN state LIKE 'idle%%' THEN (date_part('epoch', clock_timestamp() - state_change) * 1000)::int8 END,
        extract(epoch FROM backend_start), pg_catalog.pg_get_userbyid(usesysid),
        CASE client_port WHEN -1 THEN 'local' ELSE host(client_addr) END,
        CASE WHEN p.pid <> 0 THEN application_name ELSE (
          SELECT json_object_agg(virtualtransaction, gid) FROM pg_catalog.pg_prepared_xact()
          JOIN pg_catalog.pg_locks l ON l.transactionid = transaction AND l.pid IS NULL) ->> vxid END,
        CASE WHEN stuck THEN query END, (SELECT (date_part('epoch', clock_timestamp()) * 1000)::int8),
        (SELECT current_setting('lock_timeout')), (SELECT current_setting('statement_timeout'))
      FROM parties p LEFT JOIN pg_catalog.pg_stat_get_activity(NULL) a ON a.pid = p.pid""";

  /** Statistics are otherwise frozen for the length of a transaction. */
  private static final String FRESH_STATISTICS = "pg_catalog.pg_stat_clear_snapshot() IS NOT NULL";

  final List<Party> parties;

  /** By the server's clock. */
  final long nowMillis;

  private final int self;
  private final Row anyRow;
  private final Map<Integer, Party> byPid = new HashMap<>();

  private Set<Long> fleeting = Set.of();

  private Look(List<Row> rows, int self) {
    this.self = self;
    this.parties = rows.stream().map(Party::new).toList();
    this.anyRow = rows.get(0);
    this.nowMillis = anyRow.number(11);
    parties.forEach(party -> byPid.put(party.pid, party));
  }

  /** Makes the calls, and then looks at the tables. With {@link Mark#EVERY_TABLE}, that is all. */
  static Look after(Calls calls, Seat seat, Collection<Long> tables, boolean withEdges)
      throws SQLException {
    Set<Long> named = new HashSet<>(tables);
    boolean all = !named.add(Mark.EVERY_TABLE);
    List<Row> rows =
        seat.run(
            calls.and(FRESH_STATISTICS),
            "; " + QUERY.formatted(seat.database()),
            all ? "" : array(named.stream()),
            array(tables.stream().map(RecordPins::window)),
            Boolean.toString(withEdges));
    return new Look(rows.subList(1, rows.size()), seat.identity().pid());
  }

  /** Looks at all tables, in a way that disturbs no transaction and works in a failed one. */
  static Look aside(Seat seat) throws SQLException {
    String sql =
        QUERY.formatted(seat.database()).replace("CAST(? AS bool)", "true").replace("?", "NULL");
    return new Look(
        seat.server().trial("SELECT WHERE NOT " + FRESH_STATISTICS + "; " + sql),
        seat.identity().pid());
  }

  private static String array(Stream<Long> values) {
    return values.map(String::valueOf).collect(Collectors.joining(",", "{", "}"));
  }

  ServerTimeouts timeouts() throws SQLException {
    return ServerTimeouts.of(anyRow.text(12), anyRow.text(13));
  }

  int self() {
    return self;
  }

  boolean isHeldAgainst(Pin pin) {
    return parties.stream().anyMatch(party -> !isSelf(party) && party.isInTheWayOf(pin));
  }

  /** All that are running, in whichever table. */
  Set<Mark> statements() {
    return parties.stream()
        .flatMap(party -> party.statements().stream())
        .collect(Collectors.toSet());
  }

  boolean isSelf(Party party) {
    return party.pid == self;
  }

  /** All claims that bear on a table, the connection's own among them. */
  List<Stance> stancesOn(long table) {
    List<Stance> found = new ArrayList<>();
    for (Party party : parties) {
      List<Long> named =
          table == Mark.EVERY_TABLE ? party.tables().toList() : List.of(table, Mark.EVERY_TABLE);
      named.forEach(id -> found.addAll(party.stancesOn(id)));
    }
    return found;
  }

  /**
   * Names the keys that this connection would give up before it waited. To wait for one of them is
   * not to wait for it, or a newcomer could pass a waiter just by getting in its way.
   */
  void disregard(Set<Long> keys) {
    fleeting = keys;
  }

  /** Whether the party waits for this connection in the server, through any number of others. */
  boolean leadsToSelf(Party party) {
    return !pathToSelf(party).isEmpty();
  }

  /** The shortest chain of waiters from the party to this connection; empty if there is none. */
  List<Party> pathToSelf(Party party) {
    Set<Integer> seen = new HashSet<>();
    for (Deque<List<Party>> open = new ArrayDeque<>(List.of(List.of(party))); !open.isEmpty(); ) {
      List<Party> path = open.remove();
      Party last = path.get(path.size() - 1);
      if (last.blockers.contains(self)
          && (last.awaited == null || !fleeting.contains(last.awaited))) {
        return path;
      }
      for (int pid : last.blockers) {
        Party next = byPid.get(pid);
        if (next != null && seen.add(pid)) {
          open.add(Stream.concat(path.stream(), Stream.of(next)).toList());
        }
      }
    }
    return List.of();
  }
}
