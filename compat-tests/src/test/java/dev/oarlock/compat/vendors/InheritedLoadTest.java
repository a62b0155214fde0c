package dev.oarlock.compat.vendors;

import static java.sql.ResultSet.CONCUR_READ_ONLY;
import static java.sql.ResultSet.CONCUR_UPDATABLE;
import static java.sql.ResultSet.TYPE_FORWARD_ONLY;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.ResultSet;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A record that is loaded through an INHERITS parent is locked in the table that it is in. */
class InheritedLoadTest extends VendorScenario {

  @BeforeEach
  void createChild() {
    given(
        "CREATE TABLE vip (perk text, PRIMARY KEY (id)) INHERITS (customer); INSERT INTO vip VALUES (4, 'Di', 'Lima', 40, 'lounge')");
    a.with("profile=4d");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOAD RECORD customer (4)",
        "SELECT * FROM customer WHERE id = 4",
        "SELECT * FROM customer WHERE city = 'Lima'"
      })
  void theChildTablesRecordIsLocked(String load) {
    a.runs("LOAD RECORD customer (1)");
    a.runs(load).returns("4|Di|Lima|40");
    currentIs(a, "customer", "4", false);
    lockedIn("vip", 4);
    assertThat(b.runs("SHOW LOCKS").columns("table_name")).containsOnly("public.vip");

    a.runs("UNLOAD RECORD customer");
    nothingIsLocked();
    a.runs("LOAD RECORD customer").returns("4|Di|Lima|40");
    lockedIn("vip", 4);
  }

  @Test
  void oneThatWasLockedIsNotSavedThroughEitherTable() {
    b.runs("LOCK RECORD vip (4)");
    a.runs("LOAD RECORD customer (4)");
    b.runs("UNLOCK ALL");

    warns(a.tries("UPDATE customer SET credit = 0 WHERE id = 4"), SKIPPED).changes(0);
    warns(a.tries("UPDATE vip SET credit = 0"), SKIPPED).changes(0);
  }

  @Test
  void aSaveUnloadsIt() {
    b.with("lock_on_read=wait").runs("SELECT credit FROM customer WHERE id = 4");
    b.runs("UPDATE customer SET credit = 41 WHERE id = 4").changes(1);
    nothingIsLocked();
  }

  @Test
  void itIsReadAgainFromItsOwnTable() throws SQLException {
    given("INSERT INTO customer VALUES (4, 'Ed', 'Lima', 0)");
    ResultSet rows =
        open(
            a,
            "SELECT credit FROM customer WHERE id = 4 ORDER BY name",
            TYPE_FORWARD_ONLY,
            CONCUR_READ_ONLY);
    b.runs("UPDATE vip SET credit = 41");
    rows.next();
    assertThat(rows.getInt(1)).isEqualTo(41);
  }

  @Test
  void itCanBeEdited() throws SQLException {
    ResultSet rows =
        open(
            b.with("profile=advantage"),
            "SELECT id, credit FROM customer WHERE id = 4",
            TYPE_FORWARD_ONLY,
            CONCUR_UPDATABLE);
    rows.next();
    rows.updateInt("credit", 41);
    lockedIn("vip", 4);
    rows.updateRow();
    assertThat(credits()).containsExactly(10, 20, 30, 41);
  }

  @Test
  void aChildTableWithoutTheKeyIsNotPassedOverInSilence() {
    given("CREATE TABLE guest () INHERITS (customer); INSERT INTO guest (id) VALUES (5)");
    assertThat(
            a.runs("SELECT id FROM customer WHERE id > 3 ORDER BY id").returns("4", "5").warnings())
        .singleElement()
        .satisfies(warning -> assertThat(warning.getMessage()).contains("public.guest"));
    a.tries("LOAD RECORD customer (5)").fails("42809");
  }
}
