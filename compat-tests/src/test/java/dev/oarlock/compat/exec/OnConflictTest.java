package dev.oarlock.compat.exec;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCK_REFUSED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code on_conflict=fail}. The other tests show {@code wait}, the default. */
class OnConflictTest extends Scenario {
  @BeforeEach
  void failOnConflict() {
    b.with("on_conflict=fail");
  }

  @Test
  void aRefusalNamesTableRecordAndHolderAndLeavesTheTransactionUsable() {
    client("billing").runs("LOCK RECORD customer (4711)");
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 2");

    b.tries("INSERT INTO customer (id) VALUES (4711)")
        .fails(RECORD_LOCKED)
        .mentioning("customer", "4711", "billing");

    b.commits();
    assertThat(credits()).containsExactly(10, 0, 30);
  }

  @Test
  void anUnkeyedRefusalLeavesTheTransactionUsableToo() {
    client("billing").runs("LOCK RECORD customer (2)");
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 3");

    b.tries("UPDATE customer SET credit = 1").fails(RECORD_LOCKED).mentioning("billing");

    b.commits();
    assertThat(credits()).containsExactly(10, 20, 0);
  }

  @Test
  void eachKindOfConflictHasItsCode() {
    client("billing").runs("LOCK FILE customer FOR READ");

    b.tries("DELETE FROM customer WHERE id = 1").fails(TABLE_LOCKED).mentioning("billing");
    b.tries("LOCK RECORD customer (1)").fails(TABLE_LOCKED).mentioning("billing");
    b.tries("LOCK FILE customer").fails(TABLE_LOCK_REFUSED).mentioning("customer", "billing");
  }

  @ParameterizedTest
  @ValueSource(strings = {"id = 1", "name = 'Ann'"})
  void anUncommittedWriteIsAConflictLikeAnyOther(String condition) {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE " + condition);

    b.tries("DELETE FROM customer WHERE id = 1").fails(RECORD_LOCKED);
    b.tries("DELETE FROM customer WHERE city = 'Oslo'").fails(RECORD_LOCKED);
    b.runs("DELETE FROM customer WHERE id = 2").changes(1);
    b.runs("DELETE FROM customer WHERE city = 'Rome'").changes(1);
  }

  @Test
  void aWriteThatMatchedNothingIsNoConflict() {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE id = 1 AND credit < 0").changes(0);

    b.runs("DELETE FROM customer WHERE id = 1").changes(1);
  }

  @Test
  void aRefusedStatementKeepsNoneOfItsLocks() {
    a.runs("LOCK RECORD customer (2)");

    b.begins().tries("DELETE FROM customer WHERE id IN (1, 2, 3)").fails(RECORD_LOCKED);

    assertThat(a.runs("SHOW LOCKS").columns("application")).containsOnly("a");
  }

  @Test
  void waitInTheStatementOverridesTheSetting() {
    a.runs("LOCK RECORD customer (1)");
    Step lock = b.tries("LOCK RECORD customer (1) WAIT").blocksInOarlock();

    a.runs("UNLOCK ALL");

    lock.succeeds();
  }

  @Test
  void aDeadHolderDoesNotRefuseForLong() {
    a.runs("LOCK RECORD customer (1)");

    given("SELECT pg_terminate_backend(" + a.process() + ")");

    eventually(() -> b.runs("DELETE FROM customer WHERE id = 1"));
    a.disconnects();
  }
}
