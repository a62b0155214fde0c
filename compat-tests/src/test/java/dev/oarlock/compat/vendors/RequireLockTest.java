package dev.oarlock.compat.vendors;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code require_lock}: an update or delete must have locked its records first. */
class RequireLockTest extends VendorScenario {

  @BeforeEach
  void requireLock() {
    a.with("require_lock=on");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE customer SET credit = 0 WHERE id IN (1, 2)",
        "UPDATE customer SET credit = 0 WHERE city = 'Oslo'",
        "DELETE FROM customer WHERE credit < 25"
      })
  void eachRecordNeedsAWriteLock(String write) {
    a.begins();
    fails(a.tries(write), "55000", 57);
    a.runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (2) FOR READ");
    fails(a.tries(write).mentioning("(2)"), "55000", 57);
    a.runs("SELECT sum(credit) FROM customer").returns("60");

    a.runs("LOCK RECORD customer (2)");
    a.runs(write).changes(2);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOCK FILE customer",
        "LOCK TABLE customer IN EXCLUSIVE MODE",
        "LOAD RECORD customer (1)",
        "REREAD customer (1)",
        "SELECT 1 FROM customer WHERE id = 1 FOR UPDATE",
        "SELECT 1 FROM customer WHERE name = 'Ann' FOR UPDATE"
      })
  void anyWriteLockWillDo(String lock) {
    a.begins().runs(lock);
    a.runs("UPDATE customer SET credit = 0 WHERE id = 1").changes(1);
  }

  @Test
  void aStatementThatNamedNoKeysHasLockedJustItsRows() {
    a.begins().runs("INSERT INTO customer (id) SELECT max(id) + 1 FROM customer");
    a.runs("SELECT 1 FROM customer WHERE name = 'Ann' FOR UPDATE");

    a.runs("UPDATE customer SET credit = 0 WHERE id = 4").changes(1);
    fails(a.tries("UPDATE customer SET credit = 0 WHERE id = 2"), "55000", 57);
  }

  @Test
  void insertsAndUpsertsNeedNone() {
    a.runs("INSERT INTO customer (id) VALUES (4)").changes(1);
    a.runs("INSERT INTO customer (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET credit = 0")
        .changes(1);
  }

  @Test
  void aTableWithNoKeyNeedsItsTableLock() {
    given("CREATE TABLE log (line text); INSERT INTO log VALUES ('x')");
    fails(a.tries("DELETE FROM log"), "55000", 57);
    a.runs("LOCK FILE log");
    a.runs("DELETE FROM log").changes(1);
  }

  @Test
  void aTableCanOptOut() {
    a.with("table.customer.require_lock=off").runs("DELETE FROM customer").changes(3);
  }

  @Test
  void savingARowFromTheMiddleOfAListIsAnError() {
    a.with("profile=4d").runs("SELECT name FROM customer ORDER BY id");
    fails(a.tries("UPDATE customer SET credit = 0 WHERE id = 2"), "55000", 57);
    a.runs("UPDATE customer SET credit = 0 WHERE id = 3").changes(1);
  }

  @Test
  void halfATransferIsAnError() {
    b.runs("LOCK RECORD customer (2)");
    a.with("profile=4d").begins().runs("LOAD RECORD customer (1)");
    a.runs("LOAD RECORD customer (2)");

    a.runs("UPDATE customer SET credit = credit - 5 WHERE id = 1").changes(1);
    fails(a.tries("UPDATE customer SET credit = credit + 5 WHERE id = 2"), "55000", 57);
    fails(a.tries("UPDATE customer SET credit = 0 WHERE city = 'Oslo'"), "55000", 57);
  }

  @Test
  void theTableLockOfASaveDoesNotCount() {
    a.with("profile=dataflex").begins().runs("INSERT INTO customer (id) VALUES (4)");
    fails(a.tries("UPDATE customer SET credit = 0 WHERE id = 1"), "55000", 4155);
    a.runs("REREAD customer (1)");
    a.runs("UPDATE customer SET credit = 0 WHERE id = 1").changes(1);
  }
}
