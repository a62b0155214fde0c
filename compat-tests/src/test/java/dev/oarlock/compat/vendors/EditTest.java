package dev.oarlock.compat.vendors;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static java.sql.ResultSet.CONCUR_UPDATABLE;
import static java.sql.ResultSet.TYPE_FORWARD_ONLY;
import static java.sql.ResultSet.TYPE_SCROLL_INSENSITIVE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The implicit locks of updatable result sets. */
class EditTest extends VendorScenario {
  private static final String ALL = "SELECT id, credit FROM customer ORDER BY id";

  private ResultSet onFirstRow(String profile) throws SQLException {
    ResultSet rows =
        open(a.with("profile=" + profile), ALL, TYPE_SCROLL_INSENSITIVE, CONCUR_UPDATABLE);
    rows.next();
    return rows;
  }

  private static void save(ResultSet rows, int credit) throws SQLException {
    rows.updateInt("credit", credit);
    rows.updateRow();
  }

  @ParameterizedTest
  @ValueSource(strings = {"faircom", "advantage", "4d", "dataflex"})
  void everyKindOfEditWorksInEveryProfile(String profile) throws SQLException {
    a.with("profile=" + profile);
    try (PreparedStatement query =
        a.connection()
            .prepareStatement(
                "SELECT id, credit FROM customer WHERE credit > ? ORDER BY id",
                TYPE_SCROLL_INSENSITIVE,
                CONCUR_UPDATABLE)) {
      query.setInt(1, 0);
      ResultSet rows = query.executeQuery();
      assertThat(rows.getMetaData().getColumnCount()).isEqualTo(2);
      rows.next();
      save(rows, 11);
      save(rows, 12);
      rows.updateInt("credit", 13);
      rows.cancelRowUpdates();
      assertThat(rows.getInt("credit")).isEqualTo(12);

      rows.next();
      rows.deleteRow();
      rows.last();
      rows.updateInt("id", 5);
      rows.updateRow();
      save(rows, 50);

      rows.moveToInsertRow();
      rows.updateInt("id", 6);
      rows.updateInt("credit", 60);
      rows.insertRow();
      rows.moveToCurrentRow();
      rows.last();
      save(rows, rows.getInt("credit") + 1);
      rows.first();
      save(rows, rows.getInt("credit") + 1);
    }
    assertThat(committed(ALL)).containsExactly("1|13", "5|50", "6|61");
  }

  @ParameterizedTest
  @ValueSource(strings = {"save", "cancel", "move", "insert", "close", "close statement"})
  void aRowIsLockedFromItsFirstChangeUntilTheEditEnds(String end) throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    lockedAre();
    rows.updateInt("credit", 11);
    lockedAre(1);

    switch (end) {
      case "save" -> rows.updateRow();
      case "cancel" -> rows.cancelRowUpdates();
      case "move" -> rows.next();
      case "insert" -> rows.moveToInsertRow();
      case "close" -> rows.close();
      default -> rows.getStatement().close();
    }
    nothingIsLocked();
    assertThat(credits()).containsExactly(end.equals("save") ? 11 : 10, 20, 30);
  }

  @Test
  void inATransactionEditsAndInsertsAreLockedToItsEnd() throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    a.begins();
    rows.updateInt("credit", 11);
    rows.cancelRowUpdates();
    rows.next();
    save(rows, 21);
    rows.moveToInsertRow();
    rows.updateInt("id", 4);
    rows.insertRow();

    lockedAre(1, 2, 4);
    a.commits();
    nothingIsLocked();
  }

  @Test
  void anExplicitLockOutlastsTheEdit() throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    a.runs("LOCK RECORD customer (1)");
    save(rows, 11);
    rows.close();
    lockedAre(1);
  }

  @ParameterizedTest
  @CsvSource({
    "UPDATE customer SET credit = 15 WHERE id = 1, changed",
    "DELETE FROM customer WHERE id = 1, deleted"
  })
  void aStaleRowIsRefused(String write, String what) throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    b.runs(write);

    a.tries(connection -> rows.updateInt("credit", 11)).fails("40001").mentioning(what);
    a.tries(connection -> rows.deleteRow()).fails("40001");
    nothingIsLocked();
  }

  @Test
  void aRowIsStaleAfterItsOwnSaveTooUntilItIsRefreshed() throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    save(rows, 11);
    b.runs("UPDATE customer SET credit = 15 WHERE id = 1");
    a.tries(connection -> save(rows, 12)).fails("40001");

    rows.refreshRow();
    save(rows, rows.getInt("credit") + 1);
    assertThat(credits()).containsExactly(16, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOCK RECORD customer (1) FOR READ",
        "LOCK FILE customer",
        "UPDATE customer SET credit = 0 WHERE name = 'Ann'"
      })
  void aLockedRowIsRefusedAtOnce(String lock) throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    b.begins().runs(lock);
    fails(a.tries(connection -> rows.updateInt("credit", 11)), "55P03", 5035);
    fails(a.tries(connection -> rows.deleteRow()), "55P03", 5035);
  }

  @Test
  void anEditWhoseLockWasReleasedIsCheckedAgain() throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    rows.updateInt("credit", 11);
    a.runs("UNLOCK ALL");
    b.runs("UPDATE customer SET credit = 15 WHERE id = 1");

    a.tries(connection -> rows.updateRow()).fails("40001");
    assertThat(credits()).containsExactly(15, 20, 30);
  }

  @Test
  void aRowThatTheTransactionHoldsCanBeEditedWhileOthersQueue() throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    a.begins();
    a.runs("SELECT 1 FROM customer WHERE id = 1 FOR UPDATE");
    Step queued = b.tries("LOCK RECORD customer (1)").blocksInOarlock();

    save(rows, 11);
    a.commits();
    queued.succeeds();
  }

  @Test
  void underWaitASaveIsAPlainWrite() throws SQLException {
    ResultSet rows = onFirstRow("faircom");
    rows.updateInt("credit", 11);
    b.runs("UPDATE customer SET credit = 15 WHERE id = 1");
    b.runs("LOCK RECORD customer (1) NOWAIT");

    Step save = a.tries(connection -> rows.updateRow()).blocksInOarlock();
    b.runs("UNLOCK ALL");
    save.succeeds();
    assertThat(credits()).containsExactly(11, 20, 30);
  }

  @Test
  void aChangeOfKeyWaitsForTheNewKeyAlone() throws SQLException {
    ResultSet rows = onFirstRow("faircom");
    b.runs("LOCK RECORD customer (9)");
    rows.updateInt("id", 8);
    a.does(connection -> rows.updateRow());

    rows.updateInt("id", 9);
    Step save = a.tries(connection -> rows.updateRow()).blocksInOarlock();
    b.runs("UNLOCK ALL");
    save.succeeds();
  }

  @Test
  void writingTheKeyBackIsNoChangeOfKey() throws SQLException {
    given("CREATE TABLE orders (customer int REFERENCES customer ON UPDATE CASCADE)");
    ResultSet rows = onFirstRow("advantage");
    b.runs("LOCK RECORD customer (9)");
    b.runs("LOCK FILE orders");
    rows.updateInt("id", 1);
    save(rows, 11);

    rows.updateInt("id", 8);
    a.tries(connection -> rows.updateRow()).isRefused();
  }

  @Test
  void aRowThatWasLoadedLockedCannotBeSaved() throws SQLException {
    b.runs("LOCK RECORD customer (1)");
    ResultSet rows = onFirstRow("4d");
    b.runs("UNLOCK ALL");
    a.tries(connection -> save(rows, 11)).fails(RECORD_LOCKED);
  }

  @Test
  void aColumnThatGoesByTheKeysNameIsNotTakenForIt() throws SQLException {
    ResultSet rows =
        open(
            a.with("profile=4d"),
            "SELECT credit AS id FROM customer WHERE name = 'Bob'",
            TYPE_FORWARD_ONLY,
            CONCUR_UPDATABLE);
    assertThat(rows.next()).isTrue();
    lockedAre(2);
  }

  @Test
  void aDeadEditorsWorkIsUndoneBeforeItsLockGoes() throws SQLException {
    ResultSet rows = onFirstRow("advantage");
    a.begins();
    save(rows, 11);
    Step read = b.tries("REREAD customer (1)").blocksInOarlock();

    given("SELECT pg_terminate_backend(" + a.process() + ")");
    read.returns("1|Ann|Oslo|10");
    a.disconnects();
  }
}
