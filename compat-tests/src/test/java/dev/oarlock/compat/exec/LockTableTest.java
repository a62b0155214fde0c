package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCK_REFUSED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.SQLWarning;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** PostgreSQL's own LOCK TABLE, through Oarlock. */
class LockTableTest extends Scenario {
  @Test
  void exclusiveModeStopsReadersUntilCommit() {
    a.begins().runs("LOCK TABLE customer IN EXCLUSIVE MODE");
    Step read = b.tries("SELECT credit FROM customer WHERE id = 1").blocksInOarlock();

    a.runs("UPDATE customer SET credit = 77").changes(3);
    a.commits();

    read.returns("77");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*) FROM regular",
        "SELECT 1 WHERE EXISTS (SELECT FROM customer)",
        "WITH customer AS (TABLE customer) SELECT 1 FROM customer",
        "INSERT INTO journal SELECT name FROM customer",
        "CREATE TABLE backup AS SELECT * FROM customer"
      })
  void exclusiveModeStopsEveryKindOfRead(String sql) {
    given("CREATE VIEW regular AS SELECT * FROM customer; CREATE TABLE journal (line text)");
    a.begins().runs("LOCK TABLE customer IN EXCLUSIVE MODE");
    Step read = b.tries(sql).blocksInOarlock();

    a.rollsBack();

    read.succeeds();
  }

  @Test
  void shareModeBindsClientsOutsideOarlockToo() {
    a.begins().runs("LOCK TABLE customer IN SHARE MODE");
    b.runs("SELECT count(*) FROM customer").returns("3");
    Step inside = b.tries("DELETE FROM customer WHERE id = 1").blocksInPostgres();
    Step outside = c.outsideOarlock().tries("DELETE FROM customer WHERE id = 2").blocksInPostgres();

    a.rollsBack();

    inside.changes(1);
    outside.changes(1);
  }

  @Test
  void inAutocommitItWarnsAndHoldsNothing() {
    assertThat(a.runs("LOCK TABLE customer IN EXCLUSIVE MODE").warnings())
        .extracting(SQLWarning::getMessage)
        .singleElement()
        .asString()
        .contains("LOCK FILE");

    b.runs("DELETE FROM customer").changes(3);
  }

  @Test
  void waitsForARecordLock() {
    a.runs("LOCK RECORD customer (1)");
    b.begins().tries("LOCK TABLE customer IN SHARE MODE NOWAIT").fails(TABLE_LOCK_REFUSED);
    Step lock = b.tries("LOCK TABLE customer IN SHARE MODE").blocksInOarlock();

    a.runs("UNLOCK ALL");

    lock.succeeds();
  }

  @Test
  void takesAllOfItsTablesOrNone() {
    given("CREATE TABLE supplier (id int PRIMARY KEY)");
    a.runs("LOCK RECORD supplier (1)");

    b.begins()
        .tries("LOCK TABLE customer, supplier IN EXCLUSIVE MODE NOWAIT")
        .fails(TABLE_LOCK_REFUSED);
    c.runs("LOCK FILE customer NOWAIT");
    c.runs("UNLOCK ALL");

    a.runs("UNLOCK ALL");
    b.runs("LOCK TABLE customer, supplier IN EXCLUSIVE MODE NOWAIT");
    c.tries("LOCK RECORD customer (1) NOWAIT").fails(TABLE_LOCKED);
    c.tries("LOCK RECORD supplier (1) NOWAIT").fails(TABLE_LOCKED);
  }

  @Test
  void unlockAllDoesNotEndIt() {
    a.begins().runs("LOCK TABLE customer IN SHARE MODE");

    a.runs("UNLOCK ALL");

    b.tries("LOCK RECORD customer (1) NOWAIT").fails(TABLE_LOCKED);
  }
}
