package dev.oarlock.compat.jdbc;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No way through JDBC leads around a lock. */
class JdbcPathsTest extends Scenario {
  private static final String DELETE = "DELETE FROM customer WHERE id = 1";

  static Stream<Arguments> waysToWrite() {
    int keys = Statement.RETURN_GENERATED_KEYS;
    String[] columns = {"id"};
    return Stream.of(
        way("executeUpdate", c -> c.createStatement().executeUpdate(DELETE)),
        way("executeLargeUpdate", c -> c.createStatement().executeLargeUpdate(DELETE)),
        way("executeQuery", c -> c.createStatement().executeQuery(DELETE + " RETURNING id")),
        way("generated keys", c -> c.createStatement().execute(DELETE, keys)),
        way("named keys", c -> c.createStatement().executeUpdate(DELETE, columns)),
        way("prepared", c -> c.prepareStatement(DELETE).executeLargeUpdate()),
        way("prepared with keys", c -> c.prepareStatement(DELETE, keys).executeUpdate()),
        way("prepared with named keys", c -> c.prepareStatement(DELETE, columns).execute()),
        way("callable", c -> c.prepareCall(DELETE).execute()),
        way("call escape", c -> c.prepareCall("{call forget(1)}").execute()),
        way(
            "function escape",
            c -> c.createStatement().execute("DELETE FROM customer WHERE id = {fn abs(-1)}")),
        way(
            "batch",
            c -> {
              Statement batch = c.createStatement();
              batch.addBatch("DELETE FROM customer WHERE id = 3");
              batch.addBatch(DELETE);
              batch.executeLargeBatch();
            }),
        way("deleteRow", c -> updatableRow(c).deleteRow()),
        way("the statement's connection", c -> deleteThrough(c.createStatement().getConnection())),
        way("the metadata's connection", c -> deleteThrough(c.getMetaData().getConnection())),
        way("the unwrapped connection", c -> deleteThrough(c.unwrap(Connection.class))),
        way(
            "a result's statement",
            c -> c.createStatement().executeQuery("SELECT 1").getStatement().execute(DELETE)),
        way(
            "a metadata result's statement",
            c -> deleteThrough(c.getMetaData().getSchemas().getStatement().getConnection())),
        way(
            "an array's statement",
            c ->
                c.createArrayOf("int4", new Integer[] {1})
                    .getResultSet()
                    .getStatement()
                    .execute(DELETE)));
  }

  @ParameterizedTest
  @MethodSource("waysToWrite")
  void everyWayToWriteWaits(Client.Action delete) {
    given(
        "CREATE FUNCTION forget(int) RETURNS void LANGUAGE sql AS 'DELETE FROM customer WHERE id = $1'");
    a.runs("LOCK RECORD customer (1)");
    Step step = b.tries(delete).blocksInOarlock();

    a.runs("UNLOCK ALL");

    step.succeeds();
    assertThat(committed("SELECT name FROM customer")).doesNotContain("Ann");
  }

  @Test
  void anUpdatableResultSetCannotSaveOverALock() {
    a.runs("LOCK RECORD customer (1)");
    Step save =
        b.tries(
                connection -> {
                  ResultSet row = updatableRow(connection);
                  row.updateInt("credit", 0);
                  row.updateRow();
                })
            .blocksInOarlock();

    a.runs("UNLOCK ALL");

    save.succeeds();
    assertThat(credits()).containsExactly(0, 20, 30);
  }

  @Test
  void anUpdatableResultSetCannotInsertOverALock() {
    a.runs("LOCK RECORD customer (7)");
    Step insert =
        b.tries(
                connection -> {
                  ResultSet row = updatableRow(connection);
                  row.moveToInsertRow();
                  row.updateInt("id", 7);
                  row.insertRow();
                })
            .blocksInOarlock();

    a.runs("UNLOCK ALL");

    insert.succeeds();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"prepareThreshold=1", "reWriteBatchedInserts=true", "preferQueryMode=simple"})
  void aBatchMeetsTheLockOfAnyEntry(String option) {
    String insert = "INSERT INTO customer (id) VALUES (?)";
    a.runs("LOCK RECORD customer (8)");
    b.withDriverOption(option).triesBatch(insert, 4, 5).succeeds();
    Step batch = b.triesBatch(insert, 7, 8, 9).blocksInOarlock();

    a.runs("UNLOCK ALL");

    batch.succeeds();
    assertThat(committed("SELECT count(*) FROM customer")).containsExactly("8");
  }

  @Test
  void aRefusedBatchChangesNothingAndIsEmptyAfterwards() {
    a.runs("LOCK RECORD customer (1)");
    Statement batch = b.with("on_conflict=fail").gets(Connection::createStatement);

    b.tries(
            connection -> {
              batch.addBatch("DELETE FROM customer WHERE id = 3");
              batch.addBatch(DELETE);
              batch.executeBatch();
            })
        .fails(RECORD_LOCKED);

    assertThat(b.<int[]>gets(connection -> batch.executeBatch())).isEmpty();
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void aBatchHoldsEachOfItsRecords() {
    a.begins().triesBatch("DELETE FROM customer WHERE id = ?", 1, 3).changes(2);

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    b.runs("LOCK RECORD customer (2) NOWAIT");
    b.tries("LOCK RECORD customer (3) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void aReusedStatementIsLockedByItsPresentParameters() {
    a.runs("LOCK RECORD customer (1)");
    PreparedStatement update =
        b.with("on_conflict=fail")
            .gets(
                connection ->
                    connection.prepareStatement("UPDATE customer SET credit = 0 WHERE id = ?"));

    for (int round = 0; round < 7; round++) {
      b.does(connection -> executeWith(update, 2));
      b.tries(connection -> executeWith(update, 1)).fails(RECORD_LOCKED);
    }
  }

  @Test
  void oarlocksStatementsRunThroughEveryKindOfStatement() {
    a.does(
        connection -> {
          Statement plain = connection.createStatement();
          assertThat(plain.executeUpdate("LOCK RECORD customer (1)")).isZero();
          assertThat(plain.execute("SHOW LOCKS")).isTrue();
          assertThat(plain.getMoreResults()).isFalse();
          assertThat(plain.getUpdateCount()).isEqualTo(-1);
          assertThat(plain.executeQuery("SELECT 1").next()).isTrue();
          executeWith(connection.prepareStatement("LOCK RECORD customer (?)"), 2);
          executeWith(connection.prepareCall("LOCK RECORD customer (?)"), 3);
        });
    a.triesBatch("LOCK RECORD customer (?)", 4, 5).succeeds();

    assertThat(b.runs("SHOW LOCKS").columns("record")).contains("1", "2", "3", "4", "5");
  }

  private static Arguments way(String name, Client.Action action) {
    return arguments(named(name, action));
  }

  private static void deleteThrough(Connection connection) throws SQLException {
    connection.createStatement().execute(DELETE);
  }

  private static void executeWith(PreparedStatement statement, int key) throws SQLException {
    statement.setInt(1, key);
    statement.execute();
  }

  private static ResultSet updatableRow(Connection connection) throws SQLException {
    ResultSet row =
        connection
            .createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE)
            .executeQuery("SELECT id, credit FROM customer WHERE id = 1");
    row.next();
    return row;
  }
}
