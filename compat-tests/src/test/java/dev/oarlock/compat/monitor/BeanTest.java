package dev.oarlock.compat.monitor;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.util.List;
import javax.management.openmbean.CompositeData;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The JMX bean: its counters, its deadlocks, its view, and disconnecting. */
class BeanTest extends Scenario {
  private static final String CUSTOMER = "public.customer";

  private Bean bean;

  @BeforeEach
  void awaitTheBean() {
    bean = new Bean(database);
    eventually(bean::name);
  }

  @Test
  void countsGrantsWaitsRefusalsAndTimeouts() {
    a.runs("LOCK RECORD customer (1)");
    assertThat(bean.count(CUSTOMER, "grants")).isOne();
    assertThat(bean.count(CUSTOMER, "waits")).isZero();

    b.tries("LOCK RECORD customer (1) NOWAIT").isRefused();
    b.tries("LOCK RECORD customer (1) WAIT 0.1").fails(TIMED_OUT);
    Step lock = b.tries("LOCK RECORD customer (1)").blocksInOarlock();
    a.runs("UNLOCK ALL");
    lock.succeeds();

    String[] names = {"grants", "waits", "refusals", "timeouts", "deadlocks"};
    assertThat(bean.counters(CUSTOMER).getAll(names)).containsExactly(2L, 2L, 1L, 1L, 0L);
    assertThat(bean.count(CUSTOMER, "waitMillis")).isGreaterThanOrEqualTo(100);
  }

  @Test
  void countsSkippedRecords() {
    a.runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (2)");

    b.with("on_conflict=skip").runs("UPDATE customer SET credit = 0").changes(1);

    assertThat(bean.count(CUSTOMER, "skippedRecords")).isEqualTo(2);
  }

  @Test
  void keepsADeadlockInOarlock() {
    a.runs("LOCK RECORD customer (1)");
    b.runs("LOCK RECORD customer (2)");
    Step first = a.tries("LOCK RECORD customer (2)").blocksInOarlock();
    Step second = b.tries("LOCK RECORD customer (1)");

    Step victim = Step.firstToFail(first, second).fails(DEADLOCK);
    (victim == first ? a : b).runs("UNLOCK ALL");
    (victim == first ? second : first).succeeds();

    assertThat(bean.count(CUSTOMER, "deadlocks")).isOne();
    assertThat(bean.deadlockReports())
        .singleElement()
        .asString()
        .contains("" + a.process(), "" + b.process());
  }

  @Test
  void keepsADeadlockThatTheServerFound() {
    a.begins().runs("DELETE FROM customer WHERE id = 1");
    b.begins().runs("DELETE FROM customer WHERE id = 2");
    Step first = a.tries("DELETE FROM customer WHERE id = 2").blocksInPostgres();
    Step second = b.tries("DELETE FROM customer WHERE id = 1");

    Step victim = Step.firstToFail(first, second).fails("40P01");
    (victim == first ? second : first).succeeds();

    assertThat(bean.deadlockReports())
        .singleElement()
        .asString()
        .contains("by PostgreSQL", "DELETE FROM customer", "" + a.process(), "" + b.process());
  }

  @Test
  void showsAnOutsideClientThatIsInTheWay() {
    Client psql = client("psql").outsideOarlock();
    int outsider = psql.process();
    psql.begins().runs("UPDATE customer SET credit = 0");
    a.runs("LOCK RECORD customer (3)");
    Step delete = a.tries("DELETE FROM customer WHERE id = 1").blocksInPostgres();

    assertThat(bean.snapshot("locks"))
        .isNotEmpty()
        .allSatisfy(
            lock -> assertThat((Integer[]) lock.get("blockedBy")).containsExactly(outsider));
    assertThat(bean.snapshot("backends"))
        .extracting(backend -> backend.get("application") + ": " + backend.get("state"))
        .containsExactlyInAnyOrder("psql: idle in transaction", "a: active");
    eventually(
        () ->
            assertThat(b.runs("SHOW LOCKS").columns("state", "blocked_by"))
                .containsOnly("held|{" + outsider + "}"));
    assertThat(bean.disconnect(outsider)).isFalse();

    psql.rollsBack();
    delete.changes(1);
  }

  @Test
  @OnlyIn(mode = Coordination.JVM, because = "the server's lock table is too small")
  void abridgesAConnectionsRecordsButNotThoseThatAreWanted() {
    a.does(
        connection -> {
          for (int id = 1; id <= 3000; id++) {
            connection.unwrap(Locks.class).lockRecord("customer", id);
          }
        });
    Step lock = b.tries("LOCK RECORD customer (150)").blocksInOarlock();

    List<CompositeData> locks = bean.snapshot("locks");

    assertThat(locks).hasSize(1 + 100 + 1 + 1);
    assertThat(locks).filteredOn(row -> "150".equals(row.get("record"))).hasSize(2);
    assertThat(locks.stream().mapToInt(row -> (Integer) row.get("omittedRecords")).sum())
        .isBetween(2899, 2900);
    a.runs("UNLOCK ALL");
    lock.succeeds();
  }

  @Test
  void listsARecordThatIsWaitedForOnce() {
    given("CREATE TABLE tag (name text PRIMARY KEY); INSERT INTO tag VALUES ('red')");
    a.runs("LOCK RECORD tag ('red')");
    Step first = b.tries("LOCK RECORD tag ('red')").blocksInOarlock();
    Step second = c.tries("LOCK RECORD tag ('red')").blocksInOarlock();

    eventually(
        () ->
            assertThat(bean.snapshot("locks"))
                .filteredOn(lock -> lock.get("record") != null)
                .extracting(
                    lock ->
                        lock.get("application")
                            + " "
                            + lock.get("state")
                            + " "
                            + lock.get("record"))
                .containsExactly("a held red", "b waiting red", "c waiting red"));

    a.runs("UNLOCK ALL");
    first.succeeds();
    b.runs("UNLOCK ALL");
    second.succeeds();
  }

  @Test
  void countsTheWaitOfARoutineThatMayWriteAnywhere() {
    a.runs("LOCK RECORD customer (1)");

    b.with("lock_timeout=100ms").tries("DO $$ BEGIN EXECUTE 'SELECT 1'; END $$").fails(TIMED_OUT);

    assertThat(bean.counters(CUSTOMER).getAll(new String[] {"waits", "timeouts"}))
        .containsExactly(1L, 1L);
  }

  @Test
  void aHolderInTheMiddleOfAStatementIsRolledBackBeforeItsLocksGo() {
    int holder = a.process();
    a.runs("LOCK RECORD customer (1)");
    a.begins().runs("UPDATE customer SET credit = 0 WHERE id = 1");
    Step sleep = a.tries("SELECT pg_sleep(600)");
    eventually(
        () ->
            assertThat(committed("SELECT wait_event FROM pg_stat_activity WHERE pid = " + holder))
                .containsExactly("PgSleep"));

    assertThat(bean.disconnect(holder)).isTrue();

    b.runs("LOCK RECORD customer (1) NOWAIT");
    b.runs("SELECT credit FROM customer WHERE id = 1 FOR UPDATE NOWAIT").returns("10");
    assertThat(sleep.error().getSQLState()).matches("08...|57P01");
  }

  @Test
  void aWaiterCanBeDisconnectedToo() {
    int waiter = b.process();
    a.runs("LOCK RECORD customer (1)");
    b.runs("LOCK RECORD customer (2)");
    Step delete = b.tries("DELETE FROM customer WHERE id = 1").blocksInOarlock();

    assertThat(bean.disconnect(waiter)).isTrue();

    assertThat(delete.error().getSQLState()).matches("08...|57...");
    c.runs("LOCK RECORD customer (2) NOWAIT");
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void itKnowsTheStateOfEachRolesConnections() throws Exception {
    given("GRANT ALL ON customer TO PUBLIC");
    a.as(database.createUser()).runs("LOCK RECORD customer (1)");
    b.as(database.createUser()).begins().runs("DELETE FROM customer WHERE id = 2");

    assertThat(bean.snapshot("backends"))
        .extracting(backend -> backend.get("application") + ": " + backend.get("state"))
        .containsExactlyInAnyOrder("a: idle", "b: idle in transaction");
  }
}
