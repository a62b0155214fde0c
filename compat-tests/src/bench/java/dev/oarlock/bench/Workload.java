package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.require;

import dev.oarlock.bench.Race.Operation;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;

/** Ordinary SQL, which asks for no lock. Statements are prepared once and keys drawn at random. */
enum Workload implements Race.Preparation {
  SELECT("Keyed select"),
  UPDATE("Keyed update"),
  UNKEYED("Update by another indexed column"),
  LITERALS("Keyed update with ever-changing literals"),
  TPCB("TPC-B"),
  SCAN("Scan of 2,000 rows"),
  BATCH("Batch of 100 keyed updates");

  static final int ACCOUNTS = 100_000;
  private static final int TELLERS = 1000;
  private static final int BRANCHES = 100;
  private static final int SCANNED = 2000;

  /** As pgbench's, but with more branches than there will be clients, and fewer accounts. */
  static final String SCHEMA =
      """
      CREATE TABLE account (id int PRIMARY KEY, code int, balance int, filler char(84)) WITH (fillfactor = 90);
      CREATE INDEX ON account (code);
      CREATE TABLE teller (id int PRIMARY KEY, balance int) WITH (fillfactor = 50);
      CREATE TABLE branch (id int PRIMARY KEY, balance int) WITH (fillfactor = 50);
      CREATE TABLE history (teller int, branch int, account int, delta int, at timestamp);
      INSERT INTO account SELECT n, n, 0, '' FROM generate_series(1, %s) n;
      INSERT INTO teller SELECT generate_series(1, %s), 0;
      INSERT INTO branch SELECT generate_series(1, %s), 0
      """
          .formatted(ACCOUNTS, TELLERS, BRANCHES);

  static final String KEYED_UPDATE = "UPDATE account SET balance = balance + ? WHERE id = ?";
  private static final String KEYED_SELECT = "SELECT balance FROM account WHERE id = ?";

  final String title;

  Workload(String title) {
    this.title = title;
  }

  String id() {
    return name().toLowerCase(Locale.ROOT);
  }

  @Override
  public Operation on(Connection connection, int client) throws SQLException {
    return switch (this) {
      case SELECT -> {
        PreparedStatement select = connection.prepareStatement(KEYED_SELECT);
        yield () -> readOne(select, anyOf(ACCOUNTS));
      }
      case UPDATE -> updates(connection.prepareStatement(KEYED_UPDATE));
      case UNKEYED -> updates(connection.prepareStatement(KEYED_UPDATE.replace("id =", "code =")));
      case LITERALS -> literals(connection.createStatement());
      case TPCB -> tpcb(connection);
      case SCAN -> scans(connection);
      case BATCH -> batches(connection.prepareStatement(KEYED_UPDATE));
    };
  }

  private static Operation updates(PreparedStatement update) {
    return () -> changeOne(update, 1, anyOf(ACCOUNTS));
  }

  private static Operation literals(Statement statement) {
    return () -> {
      String sql =
          "UPDATE account SET balance = " + anyOf(1_000_000) + " WHERE id = " + anyOf(ACCOUNTS);
      require(statement.executeUpdate(sql), 1, "rows changed");
    };
  }

  private static Operation tpcb(Connection connection) throws SQLException {
    connection.setAutoCommit(false);
    PreparedStatement account = connection.prepareStatement(KEYED_UPDATE);
    PreparedStatement balance = connection.prepareStatement(KEYED_SELECT);
    PreparedStatement teller =
        connection.prepareStatement(KEYED_UPDATE.replace("account", "teller"));
    PreparedStatement branch =
        connection.prepareStatement(KEYED_UPDATE.replace("account", "branch"));
    PreparedStatement history =
        connection.prepareStatement("INSERT INTO history VALUES (?, ?, ?, ?, CURRENT_TIMESTAMP)");
    return () -> {
      int accountId = anyOf(ACCOUNTS);
      int tellerId = anyOf(TELLERS);
      int branchId = anyOf(BRANCHES);
      int delta = anyOf(10_001) - 5001;
      changeOne(account, delta, accountId);
      readOne(balance, accountId);
      changeOne(teller, delta, tellerId);
      changeOne(branch, delta, branchId);
      changeOne(history, tellerId, branchId, accountId, delta);
      connection.commit();
    };
  }

  private static Operation scans(Connection connection) throws SQLException {
    PreparedStatement scan =
        connection.prepareStatement(
            "SELECT id, balance, filler FROM account WHERE id <= " + SCANNED);
    return () -> {
      int found = 0;
      try (ResultSet rows = scan.executeQuery()) {
        while (rows.next()) {
          found += rows.getInt(1) + rows.getInt(2) + rows.getString(3).length() > 0 ? 1 : 0;
        }
      }
      require(found, SCANNED, "rows read");
    };
  }

  private static Operation batches(PreparedStatement update) {
    return () -> {
      for (int entry = 0; entry < 100; entry++) {
        update.setInt(1, 1);
        update.setInt(2, anyOf(ACCOUNTS));
        update.addBatch();
      }
      require(update.executeBatch()[99], 1, "rows changed");
    };
  }

  static void changeOne(PreparedStatement write, int... values) throws SQLException {
    for (int i = 0; i < values.length; i++) {
      write.setInt(i + 1, values[i]);
    }
    require(write.executeUpdate(), 1, "rows changed");
  }

  static int readOne(PreparedStatement select, int key) throws SQLException {
    select.setInt(1, key);
    try (ResultSet rows = select.executeQuery()) {
      rows.next();
      return rows.getInt(1);
    }
  }

  static int anyOf(int count) {
    return 1 + ThreadLocalRandom.current().nextInt(count);
  }
}
