package dev.oarlock.compat.vendors;

import static java.sql.ResultSet.CONCUR_READ_ONLY;
import static java.sql.ResultSet.CONCUR_UPDATABLE;
import static java.sql.ResultSet.TYPE_FORWARD_ONLY;
import static java.sql.ResultSet.TYPE_SCROLL_INSENSITIVE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Loading records as a cursor moves. */
class CursorTest extends VendorScenario {
  private static final String ALL = "SELECT name, credit FROM customer ORDER BY id";

  @BeforeEach
  void profile() {
    a.with("profile=4d");
  }

  private ResultSet cursor(String sql) {
    return open(a, sql, TYPE_SCROLL_INSENSITIVE, CONCUR_READ_ONLY);
  }

  private static String next(ResultSet rows) throws SQLException {
    return rows.next() ? rows.getString(1) + "|" + rows.getString(2) : null;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        ALL,
        "SELECT c.name, c.credit FROM customer c WHERE c.id IN (1, 2, 3) ORDER BY 2 LIMIT 3",
        "SELECT who, credit FROM client ORDER BY number"
      })
  void theLockFollowsTheCursorAndRowsAreCurrent(String sql) throws SQLException {
    given("CREATE VIEW client AS SELECT id AS number, name AS who, credit FROM customer");
    ResultSet rows = open(a, sql, TYPE_FORWARD_ONLY, CONCUR_READ_ONLY);
    lockedAre();
    assertThat(next(rows)).isEqualTo("Ann|10");
    lockedAre(1);

    b.runs("DELETE FROM customer WHERE id = 2");
    b.runs("UPDATE customer SET credit = 31 WHERE id = 3");
    assertThat(next(rows)).isEqualTo("Cy|31");
    assertThat(next(rows)).isNull();
    rows.close();
    lockedAre(3);
    currentIs(a, "customer", "3", false);
  }

  @Test
  void withAFetchSizeRowsAreLoadedAsTheyAreReached() throws SQLException {
    a.begins();
    try (PreparedStatement query =
        a.connection()
            .prepareStatement(
                "SELECT name, credit + ? FROM customer WHERE credit < ? ORDER BY id LIMIT ?")) {
      query.setFetchSize(1);
      query.setInt(1, 100);
      query.setInt(2, 50);
      query.setInt(3, 3);
      ResultSet rows = query.executeQuery();
      assertThat(next(rows)).isEqualTo("Ann|110");
      lockedAre(1);

      b.runs("UPDATE customer SET credit = 99 WHERE id = 2");
      b.runs("UPDATE customer SET credit = 31 WHERE id = 3");
      assertThat(next(rows)).isEqualTo("Cy|131");
    }
    lockedAre(1, 3);
    a.commits();
    lockedAre(3);
  }

  @Test
  void everyWayToScrollLoads() throws SQLException {
    ResultSet rows = cursor(ALL);
    rows.last();
    lockedAre(3);
    rows.absolute(2);
    lockedAre(2);
    rows.relative(-1);
    lockedAre(1);
    rows.afterLast();
    lockedAre(1);

    b.runs("DELETE FROM customer WHERE id = 3");
    b.runs("UPDATE customer SET credit = 21 WHERE id = 2");
    assertThat(rows.previous()).isTrue();
    assertThat(rows.getInt("credit")).isEqualTo(21);
    lockedAre(2);
    rows.first();
    lockedAre(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"customer", "client"})
  void aRowIsReadAgainOnlyIfItHasChanged(String from) throws SQLException {
    given("CREATE SEQUENCE reads; CREATE VIEW client AS SELECT * FROM customer");
    ResultSet rows = cursor("SELECT name, nextval('reads') FROM " + from + " ORDER BY id");
    b.runs("UPDATE customer SET name = 'Bo' WHERE id = 2");

    assertThat(List.of(next(rows), next(rows), next(rows)))
        .containsExactly("Ann|1", "Bo|4", "Cy|3");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT name FROM customer",
        "SELECT * FROM customer",
        "SELECT FROM customer",
        "SELECT id FROM customer WHERE id = 1"
      })
  void noAddedColumnIsVisible(String sql) throws SQLException {
    int columns =
        open(b.outsideOarlock(), sql, TYPE_FORWARD_ONLY, CONCUR_READ_ONLY)
            .getMetaData()
            .getColumnCount();
    for (int concurrency : new int[] {CONCUR_READ_ONLY, CONCUR_UPDATABLE}) {
      try (PreparedStatement query =
          a.connection().prepareStatement(sql, TYPE_FORWARD_ONLY, concurrency)) {
        assertThat(query.getMetaData().getColumnCount()).isEqualTo(columns);
        ResultSet rows = query.executeQuery();
        rows.next();
        lockedAre(1);

        assertThat(query.getMetaData().getColumnCount()).isEqualTo(columns);
        assertThat(rows.getMetaData().getColumnCount()).isEqualTo(columns);
        a.tries(connection -> rows.getMetaData().getColumnLabel(columns + 1)).fails("22023");
        a.tries(connection -> rows.getObject(columns + 1)).fails("22023");
        a.tries(connection -> rows.getString("oarlock_0")).fails("42703");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOCK RECORD customer (2) FOR READ",
        "LOCK FILE customer",
        "UPDATE customer SET credit = 0 WHERE name = 'Bob'"
      })
  void tryHandsOverARowThatSomebodyHolds(String lock) {
    b.begins().runs(lock);
    for (String condition : List.of("id = 2", "name = 'Bob'")) {
      a.runs("SELECT credit FROM customer WHERE " + condition).returns("20");
      currentIs(a, "customer", "2", true);
    }
  }

  @Test
  void waitWaitsAtTheRowAndThenReadsItAgain() throws SQLException {
    a.with("lock_on_read=wait");
    b.begins().runs("UPDATE customer SET credit = 21 WHERE name = 'Bob'");
    ResultSet rows = cursor(ALL);
    rows.next();

    Step move = a.tries(connection -> rows.next()).blocksInOarlock();
    b.commits();
    move.succeeds();
    assertThat(rows.getInt("credit")).isEqualTo(21);
    lockedAre(2);
  }

  @Test
  void cursorsThatMoveTowardsEachOtherDoNotDeadlock() throws SQLException {
    a.with("lock_on_read=wait");
    ResultSet up = cursor("SELECT id FROM customer WHERE id < 3 ORDER BY id");
    ResultSet down =
        open(
            b.with("lock_on_read=wait"),
            "SELECT id FROM customer WHERE id < 3 ORDER BY id DESC",
            TYPE_FORWARD_ONLY,
            CONCUR_READ_ONLY);
    up.next();
    down.next();

    Step move = a.tries(connection -> up.next()).blocksInOarlock();
    b.does(connection -> down.next());
    move.succeeds();
    lockedAre(1, 2);
  }

  @Test
  void rowsOfASetReturningFunctionAreNeverMixedUp() throws SQLException {
    given("CREATE VIEW client AS SELECT * FROM customer");
    a.runs("SELECT name, generate_series(1, 2) FROM client WHERE credit < 25 ORDER BY id, 2")
        .returns("Ann|1", "Ann|2", "Bob|1", "Bob|2");
    lockedAre(2);

    ResultSet rows = cursor("SELECT name, generate_series(1, 2) FROM customer ORDER BY id, 2");
    b.runs("UPDATE customer SET credit = 0 WHERE id = 1");
    assertThat(List.of(next(rows), next(rows))).containsExactly("Ann|1", "Ann|2");
    b.runs("UPDATE customer SET name = 'Bo' WHERE id = 2");
    a.tries(connection -> rows.next()).fails("40001");
    lockedAre(1);
  }

  @Test
  void rowsThatShareAKeySettingAreAllReturned() {
    given("CREATE TABLE line (orders int, item text); INSERT INTO line VALUES (1, 'x'), (1, 'y')");
    a.with("table.line.key=orders").runs("SELECT item FROM line ORDER BY item").returns("x", "y");
    currentIs(a, "line", "1", false);
  }

  @Test
  void aTableWithNoKeySaysThatItIsNotLocked() {
    given("CREATE TABLE log (line text); INSERT INTO log VALUES ('x')");
    assertThat(a.runs("SELECT line FROM log").returns("x").warnings())
        .singleElement()
        .satisfies(warning -> assertThat(warning.getMessage()).contains("oarlock.table.log.key"));
  }
}
