package dev.oarlock.compat.vendors;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Handles, co-files, recursive locks and exclusive opens. */
class HandleTest extends VendorScenario {

  private void openTwo(String mode) {
    a.runs("OPEN FILE customer AS f5");
    a.runs("ALTER FILE f5 MODE " + mode);
    a.runs("OPEN FILE customer AS f10");
  }

  @ParameterizedTest
  @CsvSource({
    "nodifusr, true, true",
    "difusr, true, true",
    "samusr_m, true, false",
    "samusr_1, false, false"
  })
  void theModeSaysWhoFreesALock(String mode, boolean outlastsStranger, boolean outlastsSecond) {
    openTwo(mode);
    a.runs("LOCK RECORD f5 (1) FOR READ");
    a.runs("UNLOCK RECORD f10 (1)");
    assertThat(b.runs("SHOW LOCKED BY customer (1)").rows()).hasSize(outlastsStranger ? 1 : 0);

    a.runs("LOCK RECORD f5 (2) FOR READ");
    a.runs("LOCK RECORD f10 (2) FOR READ");
    assertThat(b.runs("SHOW LOCKED BY customer (2)").rows()).hasSize(1);
    a.runs("UNLOCK RECORD f10 (2)");
    assertThat(b.runs("SHOW LOCKED BY customer (2)").rows()).hasSize(outlastsSecond ? 1 : 0);
  }

  @Test
  void aSecondaryWriteLockIsPreemptedToThePrimaryReadLock() {
    openTwo("nodifusr");
    a.runs("LOCK RECORD f5 (1) FOR READ");
    a.runs("LOCK RECORD f10 (1)");
    Step reader = b.tries("LOCK RECORD customer (1) FOR READ").blocksInOarlock();

    a.runs("CLOSE FILE f10");
    reader.succeeds();
    b.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
  }

  @Test
  void difusrHandlesRefuseEachOtherButNotTheConnectionsSql() {
    openTwo("difusr");
    a.begins().runs("LOCK RECORD f5 (1)");

    a.tries("LOCK RECORD f10 (1) FOR READ NOWAIT").fails(RECORD_LOCKED);
    a.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
    a.tries("LOCK RECORD f10 (1) WAIT 5").fails(DEADLOCK);
    a.runs("UPDATE customer SET credit = 0 WHERE id = 1").changes(1);
    a.commits();
    assertThat(credits()).containsExactly(0, 20, 30);
  }

  @Test
  void closingAHandleReleasesItsLocksAlone() {
    openTwo("nodifusr");
    a.runs("LOCK RECORD f5 (1)");
    a.runs("LOCK RECORD f10 (2)");
    a.runs("LOCK FILE f10 FOR READ");

    a.runs("CLOSE FILE f10");
    lockedAre(1);
    fails(a.tries("LOCK RECORD f10 (2)"), "42704", 26);
    fails(a.tries("ALTER FILE f10 MODE difusr"), "42704", 26);
    a.tries("OPEN FILE customer AS f5").fails("42710");
    a.tries("ALTER FILE f5 MODE difusr").fails("55000").mentioning("MOFL_ERR");
    a.tries("ALTER FILE f5 MODE other").fails("22023").mentioning("samusr_1");
  }

  @Test
  void recursiveLocksAndCoFilesExcludeEachOther() {
    a.runs("OPEN FILE customer AS f5");
    a.runs("LOCK RECORD f5 (1) RECURSIVE");
    a.runs("LOCK RECORD f5 (1) RECURSIVE");

    fails(a.tries("OPEN FILE customer AS f10"), "55000", 998);
    fails(a.tries("LOCK RECORD customer (2)"), "55000", 998);
    fails(a.tries("LOCK FILE customer FOR READ"), "55000", 998);
    a.runs("UNLOCK RECORD f5 (1)");
    lockedAre(1);
    a.runs("UNLOCK RECORD f5 (1)");
    lockedAre();

    a.runs("OPEN FILE customer AS f10");
    fails(a.tries("LOCK RECORD f5 (1) RECURSIVE"), "55000", 999);
    nothingIsLocked();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "OPEN FILE customer AS theirs",
        "LOCK RECORD customer (1) FOR READ",
        "DELETE FROM customer WHERE city = 'Rome'"
      })
  void anExclusiveOpenNeverWaits(String inTheWay) {
    b.begins().runs(inTheWay);
    fails(a.tries("OPEN FILE customer AS mine EXCLUSIVE"), "55006", 12);
    fails(c.with("profile=advantage").tries("OPEN FILE customer AS mine EXCLUSIVE"), "55006", 7039);
    fails(a.tries("CLOSE FILE mine"), "42704", 26);
  }

  @Test
  void anExclusiveOpenKeepsEverybodyOutAndMakesLockingNeedless() {
    a.with("require_lock=on").runs("OPEN FILE customer AS mine EXCLUSIVE");
    b.with("profile=advantage");

    fails(b.tries("OPEN FILE customer AS theirs"), "55006", 7039);
    fails(b.tries("SELECT name FROM customer"), "55P03", 5035);
    fails(b.tries("INSERT INTO customer (id) VALUES (4)"), "55P03", 5035);
    Step read = c.tries("SELECT sum(credit) FROM customer").blocksInOarlock();

    a.runs("UNLOCK ALL");
    a.runs("LOCK RECORD mine (1)");
    a.runs("LOCK FILE customer");
    a.runs("UPDATE customer SET credit = 1").changes(3);
    read.blocksInOarlock();
    a.runs("CLOSE FILE mine");
    read.returns("3");
    nothingIsLocked();
  }

  @Test
  void aLockFromBeforeAnExclusiveOpenCanStillBeUnlocked() {
    a.runs("LOCK RECORD customer (1)");
    a.runs("OPEN FILE customer AS mine EXCLUSIVE");
    a.runs("UNLOCK RECORD customer (1)");
    a.runs("CLOSE FILE mine");
    nothingIsLocked();
  }

  @Test
  void aTemporaryTableNeedsNoLocks() {
    a.with("profile=4d")
        .runs("CREATE TEMP TABLE draft (id int PRIMARY KEY); INSERT INTO draft VALUES (1)");
    a.runs("LOCK RECORD draft (1)");
    a.runs("LOCK FILE draft");
    a.runs("OPEN FILE draft AS mine EXCLUSIVE");
    a.runs("REREAD draft (1)").returns("1");
    a.runs("LOAD RECORD draft (1)").returns("1");

    currentIs(a, "draft", "1", false);
    nothingIsLocked();
  }

  @Test
  void aKeyMayCarryItsType() {
    given(
        "CREATE TABLE rate (at timestamptz, code varchar(5), step numeric(4, 1), PRIMARY KEY (at, code, step))");
    a.runs(
        "LOCK RECORD rate (timestamp with time zone '2020-01-01 00:00+00', 'x'::character varying(5), 1.5::pg_catalog.numeric(4, 1))");
    b.tries("LOCK RECORD rate ('2020-01-01 01:00+01', 'x', 1.50) NOWAIT").fails(RECORD_LOCKED);
  }
}
