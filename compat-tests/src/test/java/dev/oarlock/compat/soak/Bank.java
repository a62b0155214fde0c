package dev.oarlock.compat.soak;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.LockConflictException;
import dev.oarlock.compat.harness.Address;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Database;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import org.postgresql.PGConnection;

/** The accounts and the ledger, and the checks on them. Confined to the soak's own thread. */
final class Bank implements AutoCloseable {
  static final int ACCOUNTS = 100;
  static final long OPENING_BALANCE = 1_000_000;
  static final long TOTAL = ACCOUNTS * OPENING_BALANCE;

  private static final String SCHEMA =
      """
      CREATE TABLE account (id int PRIMARY KEY, holder text NOT NULL, balance bigint NOT NULL);
      INSERT INTO account SELECT n, 'holder ' || n, %s FROM generate_series(0, %s) n;
      CREATE TABLE card AS SELECT id + 5000 AS number, id AS account FROM account;
      CREATE TABLE ledger (id bigint PRIMARY KEY, source int, target int, amount bigint);
      CREATE FUNCTION post(int, bigint) RETURNS int LANGUAGE plpgsql AS $$
        BEGIN UPDATE account SET balance = balance + $2 WHERE id = $1; RETURN 1; END $$;
      ALTER DATABASE %s SET deadlock_timeout = '100ms'
      """;

  private static final String ACCOUNTS_THAT_DIFFER_FROM_LEDGER =
      """
      SELECT id FROM account
      LEFT JOIN (SELECT source AS id, sum(amount) AS paid FROM ledger GROUP BY 1) p USING (id)
      LEFT JOIN (SELECT target AS id, sum(amount) AS got FROM ledger GROUP BY 1) g USING (id)
      WHERE balance <> %s - coalesce(paid, 0) + coalesce(got, 0)
      """
          .formatted(OPENING_BALANCE);

  private static final String ADVISORY_LOCKS =
      """
      SELECT pid, classid, objid, objsubid, mode FROM pg_locks JOIN pg_database d ON d.oid = database
      WHERE locktype = 'advisory' AND datname = current_database()
      """;

  private static final String HOLDERS_OF_MORE_THAN =
      "WITH held AS ("
          + ADVISORY_LOCKS
          + """
          ) SELECT pid, array_agg(held) FROM held GROUP BY pid
          HAVING count(*) > (SELECT count(*) FROM held WHERE pid = %s)
          """;

  private final Database database;
  private final Coordination coordination;
  private Connection plain;

  /** Stays connected, so that a leaked lock cannot vanish with the database's last connection. */
  private Connection oarlock;

  /** Closing the bank drops the database. */
  Bank(Database database, Coordination coordination) throws SQLException {
    this.database = database;
    this.coordination = coordination;
    connect();
    rows(plain, SCHEMA.formatted(OPENING_BALANCE, ACCOUNTS - 1, database.name()));
  }

  private void connect() throws SQLException {
    plain = address().connectOutsideOarlock();
    oarlock = address().connect(coordination);
  }

  /** For after the server has been down. */
  void reconnect() throws SQLException {
    plain.close();
    oarlock.close();
    connect();
  }

  Address address() {
    return database.address();
  }

  Coordination coordination() {
    return coordination;
  }

  void checkTotal(Findings findings) throws SQLException {
    long total = Long.parseLong(rows(plain, "SELECT sum(balance) FROM account").get(0));
    if (total != TOTAL) {
      findings.fault("the total is off by %s".formatted(total - TOTAL));
    }
  }

  /** Holds the ledger against the accounts, and against what the tellers were told. */
  void checkLedger(Findings findings) throws SQLException {
    findings.requireNone(
        "accounts differ from the ledger", rows(plain, ACCOUNTS_THAT_DIFFER_FROM_LEDGER));
    Set<Long> booked = new HashSet<>();
    rows(plain, "SELECT id FROM ledger").forEach(id -> booked.add(Long.valueOf(id)));
    findings.requireNone(
        "acknowledged transfers are lost",
        findings.acknowledged.stream().filter(id -> !booked.contains(id)).toList());
    booked.removeAll(findings.acknowledged);
    booked.removeAll(findings.inDoubt);
    findings.requireNone("transfers that were rolled back are booked", booked);
  }

  /** Locks every table, which waits out dead holders, as any newcomer would. */
  void lockUp() throws SQLException {
    rows(oarlock, "LOCK FILE account FOR WRITE WAIT 20");
    rows(oarlock, "LOCK FILE ledger FOR WRITE WAIT 20");
  }

  void unlock() throws SQLException {
    rows(oarlock, "UNLOCK ALL");
  }

  /** A lost connection that is in nobody's way is forgotten only at the next conflict. */
  void causeConflict() throws SQLException {
    try (Connection other = address().connect(coordination)) {
      rows(oarlock, "LOCK FILE ledger FOR WRITE NOWAIT");
      assertThatThrownBy(() -> rows(other, "LOCK FILE ledger FOR WRITE NOWAIT"))
          .isInstanceOf(LockConflictException.class);
      unlock();
    }
  }

  List<String> locks() throws SQLException {
    return rows(oarlock, "SHOW LOCKS");
  }

  /** Those who have more advisory locks than a connection that has never asked for a lock. */
  List<String> holdersOfAdvisoryLocks() throws SQLException {
    try (Connection fresh = address().connect(coordination)) {
      int process = fresh.unwrap(PGConnection.class).getBackendPID();
      return rows(plain, HOLDERS_OF_MORE_THAN.formatted(process));
    }
  }

  /** Hangs up its own Oarlock connection, and lists the advisory locks that then remain. */
  List<String> advisoryLocksOnceAlone() throws SQLException {
    oarlock.close();
    return rows(plain, ADVISORY_LOCKS);
  }

  boolean hasClientsAt(String host) throws SQLException {
    return !rows(plain, "SELECT FROM pg_stat_activity WHERE client_addr = '" + host + "'")
        .isEmpty();
  }

  /** Both lock tables, for the report of a hang. */
  String describeLocks() throws SQLException {
    String backends =
        """
        SELECT application_name, pid, state, pg_blocking_pids(pid), left(query, 100)
        FROM pg_stat_activity WHERE datname = current_database() AND state <> 'idle'
        """;
    return "Oarlock's locks:%n%s%nPostgreSQL's backends:%n%s"
        .formatted(String.join("\n", locks()), String.join("\n", rows(plain, backends)));
  }

  private static List<String> rows(Connection connection, String sql) throws SQLException {
    List<String> rows = new ArrayList<>();
    try (Statement statement = connection.createStatement()) {
      if (statement.execute(sql)) {
        ResultSet result = statement.getResultSet();
        while (result.next()) {
          StringJoiner row = new StringJoiner(" | ");
          for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
            row.add(result.getString(column));
          }
          rows.add(row.toString());
        }
      }
    }
    return rows;
  }

  @Override
  public void close() throws SQLException {
    try (database;
        Connection last = plain) {
      oarlock.close();
    }
  }
}
