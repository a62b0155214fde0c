package dev.oarlock.compat.vendors;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The current record, the read-only state, and the statements about them. */
class CurrentRecordTest extends VendorScenario {
  private static final String SAVE = "UPDATE customer SET credit = 0 WHERE id = ?";

  @BeforeEach
  void profile() {
    a.with("profile=4d");
  }

  @Test
  void aLockedRecordCannotBeSavedUntilItIsLoadedAgain() {
    b.runs("LOAD RECORD customer (1)");
    c.runs("LOAD RECORD customer (1)").returns("1|Ann|Oslo|10");
    b.runs("UPDATE customer SET credit = 11 WHERE id = 1");
    nothingIsLocked();

    c.tries(SAVE, 1).fails(RECORD_LOCKED);
    c.tries("DELETE FROM customer WHERE city = 'Oslo'").fails(RECORD_LOCKED);
    c.runs(SAVE, 2).changes(1);
    c.runs("LOAD RECORD customer").returns("1|Ann|Oslo|11");
    c.runs(SAVE, 1).changes(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE customer SET credit = 0 WHERE id = 1",
        "UPDATE customer SET credit = 0 WHERE name = 'Ann'",
        "UPDATE customer SET credit = 0 WHERE id IN (1, 2)",
        "DELETE FROM customer WHERE city = 'Oslo'"
      })
  void unloadOnSaveLetsGoOfTheRecordThatIsSaved(String save) {
    a.with("unload_on_save=on").runs("LOAD RECORD customer (1)");
    a.runs("UPDATE customer SET credit = 0 WHERE name = 'Cy'");
    lockedAre(1);
    a.runs(save);
    lockedAre();
  }

  @Test
  void otherwiseItStaysLoadedPastASaveAndACommit() {
    a.begins().runs("LOAD RECORD customer (2)");
    a.runs("UNLOAD RECORD customer");
    a.runs("LOAD RECORD customer (1)");
    a.runs(SAVE, 1);
    lockedAre(1, 2);
    a.commits();
    lockedAre(1);
  }

  @Test
  void loadWaitsOnlyWhenItSaysSo() {
    b.runs("LOCK RECORD customer (1)");
    a.tries("LOAD RECORD customer (1) WAIT 0").fails(RECORD_LOCKED);
    Step load = a.tries("LOAD RECORD customer (1) WAIT").blocksInOarlock();
    b.runs(SAVE, 1);
    b.runs("UNLOCK ALL");
    load.returns("1|Ann|Oslo|0");
  }

  @Test
  void aLoadThatComesToNothingLeavesTheCurrentRecord() {
    a.runs("LOAD RECORD customer (1)");
    b.runs("LOCK RECORD customer (2)");

    a.runs("LOAD RECORD customer (4)").returnsNoRows();
    a.tries("LOAD RECORD customer (2) WAIT 0.02").fails(TIMED_OUT);
    lockedAre(1, 2);

    Step load = a.tries("LOAD RECORD customer (2) WAIT").blocksInOarlock();
    b.runs("DELETE FROM customer WHERE id = 2");
    b.runs("UNLOCK ALL");
    load.returnsNoRows();
    lockedAre(1);
    currentIs(a, "customer", "1", false);
  }

  @Test
  void unlessThatWasChangedDuringTheWait() {
    a.runs("LOAD RECORD customer (1)");
    b.runs("LOCK RECORD customer (4)");
    Step load = a.tries("LOAD RECORD customer (4) WAIT").blocksInOarlock();
    b.runs("UPDATE customer SET credit = 11 WHERE id = 1");
    b.runs("UNLOCK ALL");
    load.returnsNoRows();

    currentIs(a, "customer", "1", true);
    warns(a.tries(SAVE, 1), SKIPPED).changes(0);
  }

  @Test
  void aStackKeepsItsRecordsLocked() {
    for (int id = 1; id <= 2; id++) {
      a.runs("LOAD RECORD customer (?)", id);
      a.runs("PUSH RECORD customer");
    }
    a.runs("UNLOAD RECORD customer");
    a.runs("LOAD RECORD customer (3)");
    lockedAre(1, 2, 3);

    a.runs("POP RECORD customer");
    lockedAre(1, 2);
    a.runs("POP RECORD customer");
    a.runs("POP RECORD customer");
    currentIs(a, "customer", "1", false);
    lockedAre(1);
    a.runs("UNLOAD RECORD customer");
    nothingIsLocked();
  }

  @Test
  void readOnlyStopsChangesButNoInsertOrUpsert() {
    b.runs("READ ONLY customer");
    b.tries(SAVE, 1).fails("25006");
    b.tries("DELETE FROM customer").fails("25006");

    a.runs("READ ONLY *");
    a.runs("SELECT name FROM customer WHERE id = 1");
    currentIs(a, "customer", "1", true);
    nothingIsLocked();
    warns(a.tries("DELETE FROM customer WHERE city = 'Oslo'"), SKIPPED).changes(0);
    assertThat(a.runs("SHOW LOCKED SET").columns("record")).containsExactlyInAnyOrder("1", "2");
    a.runs("INSERT INTO customer (id) VALUES (4)").changes(1);
    a.runs("INSERT INTO customer (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET credit = 11")
        .changes(1);
  }

  @Test
  void aChangeOfStateLeavesTheLoadedRecordAsItIs() {
    a.runs("LOAD RECORD customer (1)");
    a.runs("READ ONLY customer");
    a.runs("UPDATE customer SET credit = 0").changes(1);

    a.runs("LOAD RECORD customer (2)");
    a.runs("READ WRITE *");
    a.runs("UPDATE customer SET credit = 1").changes(2);
    assertThat(credits()).containsExactly(1, 20, 1);
  }

  @Test
  void theSettingIsOnlyTheFirstState() {
    a.with("table.customer.read_only=on");
    assertThat(a.runs("SHOW FILE customer").columns("read_only", "current_record"))
        .containsExactly("t|null");
    a.runs("READ WRITE customer");
    a.runs(SAVE, 1).changes(1);
  }

  @Test
  void aReadOnlyConnectionTakesNoLock() {
    a.does(connection -> connection.setReadOnly(true));
    a.runs("SELECT name FROM customer WHERE id = 1").returns("Ann");
    currentIs(a, "customer", "1", true);
    nothingIsLocked();
  }

  @Test
  void loadsUnderATableLockLeaveNoLocksBehind() {
    a.runs("LOCK FILE customer");
    a.runs("SET oarlock.unlock_in_transaction = if_unchanged");
    a.begins().runs("SELECT name FROM customer ORDER BY id");
    a.runs("UNLOCK FILE customer");
    lockedAre(3);
  }

  @Test
  void lockedByNamesEachHolderOrSaysThatTheRecordIsGone() {
    a.runs("SHOW LOCKED BY customer").returnsNoRows();
    b.runs("LOCK RECORD customer (1) FOR READ");
    c.runs("LOCK RECORD customer (1) FOR READ");
    a.runs("LOAD RECORD customer (1)");
    assertThat(a.runs("SHOW LOCKED BY customer").columns("application", "mode"))
        .containsExactlyInAnyOrder("b|READ", "c|READ");

    c.runs("UNLOCK ALL");
    b.runs("DELETE FROM customer WHERE id = 1");
    assertThat(a.runs("SHOW LOCKED BY customer").columns("process", "mode"))
        .containsExactly("-1|null");
    assertThat(a.runs("SHOW LOCKED BY customer (1)").columns("application")).containsExactly("b");
  }
}
