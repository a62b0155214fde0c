package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.monitor.Log;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;

/** What is a site, what is not, and how a site is shown. */
class SitesTest extends SiteScenario {
  private static int line() {
    return StackWalker.getInstance()
        .walk(frames -> frames.skip(1).findFirst())
        .orElseThrow()
        .getLineNumber();
  }

  @Test
  void oneRunWithNoRaceNamesBothLines() throws Exception {
    Connection connection = connect("report");
    int before = line();
    long credit = number(connection, "SELECT credit FROM public.customer WHERE name = 'Ann'");
    execute(connection, WRITE, credit + 1, 1);

    assertThat(findings("table_name", "columns", "state", "executions", "lost"))
        .containsExactly("public.customer|credit|at risk|1|0");
    assertThat(findings("read_statement", "write_statement"))
        .containsExactly("SELECT credit FROM customer WHERE name = ?|" + WRITE);
    assertThat(findings("read_site").get(0)).endsWith("(SitesTest.java:" + (before + 1) + ")");
    assertThat(findings("write_site").get(0)).endsWith("(SitesTest.java:" + (before + 2) + ")");
  }

  private static long find(Connection connection) throws SQLException {
    return number(connection, READ, 1);
  }

  private static Program raise(Connection connection) {
    return pause -> {
      long credit = find(connection);
      pause.run();
      execute(connection, WRITE, credit + 1, 1);
    };
  }

  @Test
  void twoCallersOfOneMethodAreTwoSitesAndAThirdThatOnlyReadsIsNone() throws Exception {
    Connection other = connect("prevent");
    Program doubling = pause -> execute(other, WRITE, 2 * find(other), 1);
    runs(doubling);
    Run holder = holding(raise(connect("prevent")));

    runs(pause -> find(other));
    Run second = start(doubling).waits();
    holder.finishes();
    second.finishes();

    assertThat(credits()).startsWith(44);
    assertThat(findings("read_site")).hasSize(2).doesNotHaveDuplicates();
  }

  @Test
  void aNewCallerOfABusyQueryIsLearntAtItsSecondRun() throws Exception {
    Connection connection = connect("report");
    runs(
        pause -> {
          for (int i = 0; i < 100; i++) {
            find(connection);
          }
        });
    runs(raise(connection));
    runs(raise(connection));
    assertThat(findings("read_site")).singleElement().asString().contains("raise");
  }

  /** Each script's statements run in one transaction. */
  @Test
  void codeThatIsSafeAlreadyIsNoSite() throws Exception {
    given(
        """
        CREATE TABLE doc (id int PRIMARY KEY, body int, version int);
        INSERT INTO doc VALUES (1, 0, 0), (2, 0, 0);
        CREATE TABLE kept (LIKE doc INCLUDING ALL);
        INSERT INTO kept VALUES (1, 0, 0);
        CREATE FUNCTION bump() RETURNS trigger LANGUAGE plpgsql AS $$
          BEGIN NEW.version = OLD.version + 1; RETURN NEW; END $$;
        CREATE TRIGGER bump BEFORE UPDATE ON kept FOR EACH ROW EXECUTE FUNCTION bump()
        """);
    String read = "SELECT * FROM doc WHERE id = 1;";
    String write = "UPDATE doc SET body = 7 WHERE id = 1";
    Connection connection = begin("report");
    for (String script :
        List.of(
            "UPDATE doc SET body = body + 1 WHERE id = 1",
            "SELECT version FROM doc WHERE id = 1; UPDATE doc SET body = body + 1 WHERE id = 1",
            "SELECT version FROM doc WHERE id = 1;" + write,
            "SELECT * FROM doc WHERE id = 2;" + write,
            read + "UPDATE doc SET body = 7, version = 1 WHERE id = 1 AND version = 0",
            read + "UPDATE doc SET body = 7, version = version + 1 WHERE 0 = version AND id = 1",
            read + write + " AND body = 0",
            read + "UPDATE doc SET body = 7 WHERE (id = 1 AND (version >= 0 AND body = 0))",
            read + write + " AND (body = 0 OR body IS NULL)",
            read + write + " AND body IS NOT DISTINCT FROM 0",
            read + write + " AND (id, body) = (1, 0)",
            read + write + " AND xmin = '5'",
            read + "DELETE FROM doc WHERE id = 1 AND version = 0",
            "SELECT * FROM kept WHERE id = 1; UPDATE kept SET body = 7 WHERE id = 1 AND version = 0",
            "SELECT * FROM doc WHERE id = 1 FOR UPDATE;" + write,
            "SELECT * FROM doc WHERE body = 0 ORDER BY id FOR NO KEY UPDATE;" + write,
            "SELECT 1 FROM doc WHERE id = 1 FOR UPDATE;" + read + write,
            "SELECT id FROM doc WHERE body = 0 ORDER BY id FOR UPDATE;" + read + write,
            "UPDATE doc SET version = version + 1 WHERE id = 1;" + read + write,
            "LOCK RECORD doc (1);" + read + write,
            "LOCK FILE doc FOR WRITE;" + read + write,
            "LOCK TABLE doc IN EXCLUSIVE MODE; SELECT max(id) FROM doc; INSERT INTO doc VALUES (3)",
            "SELECT 1 FROM doc WHERE id = 3; INSERT INTO doc VALUES (3) ON CONFLICT DO NOTHING",
            "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;" + read + write)) {
      runs(pause -> play(connection, script));
      assertThat(findings("write_statement")).as(script).isEmpty();
    }
    connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
    runs(deposit(connection, 1));
    assertThat(findings("write_statement")).isEmpty();
  }

  @Test
  void codeThatOnlyLooksSafeIsASite() throws Exception {
    Connection connection = begin("report");
    String write = "UPDATE customer SET credit = 7 WHERE id = 1";
    List<String> scripts =
        List.of(
            "SELECT credit AS a FROM customer WHERE id = 1 FOR UPDATE; COMMIT;" + write,
            "SAVEPOINT s; SELECT credit AS b FROM customer WHERE id = 1 FOR UPDATE; ROLLBACK TO s;"
                + write,
            "SELECT credit AS c FROM customer WHERE id = 1; SELECT 1 FROM customer WHERE id = 1 FOR UPDATE;"
                + write,
            "LOCK RECORD customer (1); SELECT credit AS d FROM customer WHERE id = 1; COMMIT; UNLOCK ALL;"
                + write,
            "LOCK RECORD customer (2); SELECT credit AS e FROM customer WHERE id = 1;" + write,
            "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT credit AS f FROM customer WHERE id = 1; COMMIT;"
                + write,
            "SELECT credit AS g FROM customer WHERE id = 1;" + write + " AND credit IS NOT NULL",
            "SELECT credit AS h FROM customer WHERE id = 1 AND city = 'Oslo'; DELETE FROM customer WHERE id = 1 AND city = 'Oslo'",
            "SELECT sum(credit) FROM customer; UPDATE customer SET credit = credit + 1 WHERE id = 1");
    for (int i = 0; i < scripts.size(); i++) {
      String script = scripts.get(i);
      runs(pause -> play(connection, script));
      assertThat(findings("read_statement")).as(script).hasSize(i + 1);
    }
  }

  private static void play(Connection connection, String script) throws SQLException {
    for (String sql : script.split(";", -1)) {
      try (Statement statement = connection.createStatement()) {
        if (statement.execute(sql)) {
          statement.getResultSet().next();
        }
      }
    }
    connection.rollback();
    execute(connection, "UNLOCK ALL");
    connection.rollback();
  }

  @Test
  void anExecutorsNextTaskOwesNothingToTheLast() throws Exception {
    ExecutorService executor = Executors.newSingleThreadExecutor();
    try {
      executor
          .submit(
              () -> {
                try (Connection connection = connect("strict")) {
                  return number(connection, READ_ANN);
                }
              })
          .get();
      runs(statement(connect("strict"), RAISE_ANN));
      executor
          .submit(
              () -> {
                try (Connection connection = connect("strict")) {
                  return execute(connection, WRITE_ANN, 0);
                }
              })
          .get();
    } finally {
      executor.shutdown();
    }
    assertThat(findings("read_site")).isEmpty();
  }

  @Test
  void aLoopsNextRoundOwesNothingToTheLast() throws Exception {
    Connection connection = connect("report");
    for (int round = 0; round < 2; round++) {
      execute(connection, WRITE_ANN, 0);
      number(connection, READ_ANN);
    }
    assertThat(findings("read_site")).isEmpty();
  }

  @Test
  void aThreadForgetsItsReadsAfterA40001() throws Exception {
    Connection connection = connect("strict");
    number(connection, READ_ANN);
    runs(statement(connect("strict"), RAISE_ANN));
    assertThatThrownBy(() -> execute(connection, WRITE_ANN, 11))
        .hasFieldOrPropertyWithValue("SQLState", "40001");

    assertThat(execute(connection, WRITE_ANN, 0)).isOne();
    assertThat(total("lost")).isOne();
  }

  @Test
  void aSiteLogsItsFirstLossAndCountsThemAll() throws Exception {
    given("CREATE TABLE logged_once AS SELECT 4711 AS n");
    Connection other = connect("off");
    Program program =
        readThenWrite(
            connect("report"), "SELECT n FROM logged_once", "UPDATE logged_once SET n = ?");
    try (Log log = new Log()) {
      for (int i = 0; i < 3; i++) {
        Run slow = start(program).pauses();
        runs(statement(other, "UPDATE logged_once SET n = n + 1"));
        slow.finishes();
      }
      assertThat(log.about("logged_once")).singleElement().asString().doesNotContain("471");
    }
    assertThat(findings("state", "executions", "lost")).containsExactly("losing|3|3");
  }

  @Test
  void aTableMayHaveItsOwnMode() throws Exception {
    given("CREATE TABLE other AS SELECT 1 AS n");
    Connection connection = connect("off", "table.customer.lost_updates=prevent");
    runs(readThenWrite(connection, "SELECT n FROM other", "UPDATE other SET n = ?"));
    Run holder = holding(deposit(connection, 1));
    runs(deposit(connect("prevent", "table.customer.lost_updates=off"), 2));
    Run second = start(deposit(connect("report", "table.customer.lost_updates=strict"), 1)).waits();
    holder.finishes();
    second.finishes();
    assertThat(findings("table_name", "executions")).containsExactly("public.customer|3");
  }

  @Test
  void lockOnReadAppliesInstead() throws Exception {
    Connection connection = connect("strict", "table.customer.lock_on_read=wait");
    Run holder = holding(deposit(connection, 1));
    a.tries("LOCK RECORD customer (1) NOWAIT").isRefused();
    holder.finishes();
    connection.close();
    assertThat(findings("read_site")).isEmpty();
  }

  @Test
  void tenantsShareASiteAndNoLock() throws Exception {
    given(
        """
        CREATE SCHEMA north CREATE TABLE till (id int PRIMARY KEY, n int);
        CREATE SCHEMA south CREATE TABLE till (id int PRIMARY KEY, n int);
        INSERT INTO north.till VALUES (1, 0);
        INSERT INTO south.till VALUES (1, 0)
        """);
    Run north = holding(sale(connect("strict"), "north."));
    Run south = start(sale(connect("strict"), "south.")).pauses();
    Connection onPath = connect("strict");
    onPath.setSchema("south");
    Run second = start(sale(onPath, "")).waits();
    south.finishes();
    second.finishes();
    north.finishes();
    assertThat(findings("table_name", "executions", "lost"))
        .containsExactlyInAnyOrder("north.till|2|0", "south.till|2|0");
  }

  private static Program sale(Connection connection, String schema) {
    return readThenWrite(
        connection,
        "SELECT n FROM " + schema + "till WHERE id = 1",
        "UPDATE " + schema + "till SET n = ? WHERE id = 1");
  }

  @Test
  void hostileNamesAndKeysStayText() throws Exception {
    String table = "\"t\"\"; DROP TABLE customer; --\n%s?\"";
    String column = "\"n') ? {fn x} \u001b[2J\"";
    String key = "'k''; --\\ ? $$'";
    given("CREATE TABLE %s (\"r\"\"\" text PRIMARY KEY, tag int, %s int)".formatted(table, column));
    given("INSERT INTO %s VALUES (%s, 1, 0)".formatted(table, key));
    Program program =
        readThenWrite(
            connect("strict"),
            "SELECT %s FROM %s WHERE tag = 1".formatted(column, table),
            "UPDATE %s SET %s = ? WHERE \"r\"\"\" = %s".formatted(table, column, key));

    Run harmless = holding(program);
    given("UPDATE %s SET tag = 1".formatted(table));
    harmless.finishes();
    Run stale = start(program).pauses();
    given("UPDATE %s SET %s = 50".formatted(table, column));
    stale.fails("40001");

    assertThat(findings("table_name", "columns", "read_statement", "write_statement"))
        .singleElement()
        .asString()
        .contains("DROP TABLE")
        .doesNotContain("\n", "\u001b", "$$");
    assertThat(credits()).hasSize(3);
  }

  @Test
  void aBusyQueryThatGuardsADecrementInTheNextTransactionIsLearnt() throws Exception {
    Connection connection = begin("report");
    Program shows =
        pause -> {
          for (int i = 0; i < 100; i++) {
            find(connection);
            connection.commit();
          }
        };
    for (int run = 0; run < 2; run++) {
      runs(shows);
      runs(
          pause -> {
            find(connection);
            connection.commit();
            execute(connection, "UPDATE customer SET credit = credit - ? WHERE id = 1", 1);
            connection.commit();
          });
    }
    assertThat(findings("state")).hasSize(1);
  }
}
