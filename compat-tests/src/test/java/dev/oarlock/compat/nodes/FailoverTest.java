package dev.oarlock.compat.nodes;

import static dev.oarlock.compat.harness.Coordination.JVM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.OwnServer;
import dev.oarlock.compat.harness.Patience;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Restarts, standbys and failovers, and the connections and transactions that outlive them. */
class FailoverTest {
  private static final String POOLED = "advisory locks cannot go through this pooler";
  private static final String UPDATE = "UPDATE item SET n = 1 WHERE id = 1";

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  @TempDir Path folder;
  private OwnServer primary;
  private Database database;

  @BeforeEach
  void startPrimary() throws IOException, SQLException {
    primary =
        closedLater(
            new OwnServer(folder.resolve("primary"), Map.of("max_prepared_transactions", "2")));
    database = primary.newDatabase();
    try (Connection connection = database.connect(Database.PLAIN)) {
      run(
          connection,
          "CREATE TABLE item (id int PRIMARY KEY, n int); INSERT INTO item VALUES (1, 0), (2, 0)");
    }
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable resource : opened) {
      resource.close();
    }
  }

  @Test
  void aStandbyRefusesLocksAndLoadsReadOnlyUntilItIsPromoted() throws Exception {
    OwnServer standby = standby();
    Connection a = connect(standby.port(), "&oarlock.lock_on_read=wait");
    Connection b = connect(standby.port(), "&oarlock.lock_on_read=wait");

    for (String lock :
        List.of(
            "LOCK RECORD item (1)",
            "LOCK RECORD item (1) FOR READ",
            "LOCK FILE item",
            "REREAD item (1)",
            "OPEN FILE item AS f EXCLUSIVE")) {
      fails(a, lock, "25006");
    }
    for (Connection reader : List.of(a, b)) {
      run(reader, "SELECT * FROM item");
      run(reader, "LOAD RECORD item (2) WAIT");
      assertThat(value(reader, "SHOW FILE item", "locked")).isEqualTo("t");
    }

    standby.promote();
    run(a, "LOCK RECORD item (1)");
    fails(b, UPDATE, "55P03");
  }

  @Test
  void aCloneSharesNoLocksWithItsOrigin() throws Exception {
    OwnServer clone = standby();
    clone.promote();
    run(connect(primary.port(), ""), "LOCK FILE item");

    assertThat(run(connect(clone.port(), ""), UPDATE)).isOne();
  }

  @Test
  void aPreparedTransactionKeepsItsLocksOverARestart() throws Exception {
    try (Connection before = connect(primary.port(), "")) {
      run(before, "BEGIN; " + UPDATE);
      run(before, "PREPARE TRANSACTION 'durable'");
    }

    primary.restart();

    Connection after = connect(primary.port(), "");
    fails(after, "LOCK RECORD item (1)", "55P03");
    run(after, "COMMIT PREPARED 'durable'");
    run(after, "LOCK RECORD item (1)");
  }

  @Test
  @OnlyIn(mode = JVM, because = POOLED)
  void aPoolersClientsKeepTheirLocksOverARestart() throws Exception {
    PgBouncer pooler = pooler();
    Connection old = connect(pooler.port(), "");
    run(old, "LOCK RECORD item (1)");

    primary.restart();

    fails(connect(primary.port(), ""), UPDATE, "55P03");
    fails(connect(pooler.port(), ""), UPDATE, "55P03");
    assertThat(run(old, UPDATE)).isOne();
  }

  @Test
  @OnlyIn(mode = JVM, because = POOLED)
  void aPoolersClientsKeepTheirLocksOverAFailover() throws Exception {
    OwnServer standby = standby();
    PgBouncer pooler = pooler();
    Connection old = connect(pooler.port(), "");
    run(old, "LOCK RECORD item (1)");

    standby.promote();
    switchOver(pooler, standby);

    fails(connect(pooler.port(), ""), UPDATE, "55P03");
    fails(connect(standby.port(), ""), UPDATE, "55P03");
    assertThat(run(old, UPDATE)).isOne();
  }

  @Test
  @OnlyIn(mode = JVM, because = POOLED)
  void aPoolersClientIsClosedOnceItIsLedToAServerWithOtherLocks() throws Exception {
    OwnServer other = standby();
    other.promote();
    PgBouncer pooler = pooler();
    Connection old = connect(pooler.port(), "");
    run(old, "LOCK RECORD item (1)");
    run(connect(other.port(), ""), "LOCK RECORD item (1)");

    switchOver(pooler, other);

    assertThat(Patience.until(() -> "57P01".equals(stateOf(old, "SELECT 1")))).isTrue();
    assertThat(old.isClosed()).isTrue();
  }

  @Test
  @OnlyIn(mode = JVM, because = POOLED)
  void aFullPoolersClientKeepsItsLocksOverARestart() throws Exception {
    Connection old = holderBehindASmallPooler();
    primary.restart();
    assertThat(Patience.until(() -> stateOf(old, "SELECT 1") == null)).isTrue();
    run(old, "BEGIN");

    fails(connect(primary.port(), ""), UPDATE, "55P03");
  }

  @Test
  @OnlyIn(mode = JVM, because = POOLED)
  void aPossibleSuccessorIsRefusedWhileThePoolerIsFull() throws Exception {
    OwnServer other = standby();
    other.promote();
    Connection old = holderBehindASmallPooler();
    run(old, "BEGIN");

    assertThatThrownBy(() -> connect(other.port(), ""))
        .hasFieldOrPropertyWithValue("SQLState", "08001")
        .hasMessageContaining("does not answer");
    run(old, "COMMIT");
    assertThat(Patience.until(() -> connects(other))).isTrue();
    assertThat(run(connect(other.port(), ""), UPDATE)).isOne();
  }

  private boolean connects(OwnServer server) {
    try {
      connect(server.port(), "");
      return true;
    } catch (SQLException notYet) {
      return false;
    }
  }

  private Connection holderBehindASmallPooler() throws IOException, SQLException {
    PgBouncer pooler =
        closedLater(new PgBouncer(folder, database, "transaction", "default_pool_size = 1"));
    Connection holder = connect(pooler.port(), "");
    run(holder, "LOCK RECORD item (1)");
    return holder;
  }

  private void switchOver(PgBouncer pooler, OwnServer server) throws IOException, SQLException {
    pooler.switchTo(server.port());
    String url = Database.PLAIN + url(pooler.port());
    try (Connection plain = DriverManager.getConnection(url, database.login())) {
      String arrived = "SELECT 1 / (inet_server_port() = " + server.port() + ")::int";
      assertThat(Patience.until(() -> stateOf(plain, arrived) == null)).isTrue();
    }
  }

  private OwnServer standby() throws IOException, SQLException {
    return closedLater(primary.standby(folder.resolve("standby")));
  }

  private PgBouncer pooler() throws IOException {
    return closedLater(new PgBouncer(folder, database, "transaction"));
  }

  private String url(int port) {
    return "//127.0.0.1:" + port + "/" + database.name() + "?prepareThreshold=0";
  }

  private Connection connect(int port, String more) throws SQLException {
    String url = Database.OARLOCK + url(port) + "&oarlock.on_conflict=fail" + more;
    return closedLater(DriverManager.getConnection(url, database.login()));
  }

  private <T extends AutoCloseable> T closedLater(T resource) {
    opened.push(resource);
    return resource;
  }

  private static void fails(Connection connection, String sql, String state) {
    assertThatThrownBy(() -> run(connection, sql), sql)
        .hasFieldOrPropertyWithValue("SQLState", state);
  }

  private static String stateOf(Connection connection, String sql) {
    try {
      run(connection, sql);
      return null;
    } catch (SQLException e) {
      return e.getSQLState();
    }
  }

  /** Reads any rows to their end, and returns the update count. */
  private static int run(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      boolean more = statement.execute(sql);
      for (ResultSet rows = statement.getResultSet(); more; ) {
        more = rows.next();
      }
      return statement.getUpdateCount();
    }
  }

  private static String value(Connection connection, String query, String column)
      throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery(query)) {
      return row.next() ? row.getString(column) : null;
    }
  }
}
