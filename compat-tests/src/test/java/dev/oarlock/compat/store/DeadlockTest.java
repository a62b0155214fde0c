package dev.oarlock.compat.store;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.postgresql.util.PSQLException;

/** Every deadlock is reported, to one victim, and none is invented. */
class DeadlockTest extends Scenario {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # a holds                         | b holds                           | a wants                           | b wants
          LOCK RECORD customer (1)          | LOCK RECORD customer (2)          | LOCK RECORD customer (2)          | LOCK RECORD customer (1)
          LOCK RECORD customer (1)          | LOCK RECORD customer (2)          | DELETE FROM customer WHERE id = 2 | DELETE FROM customer WHERE credit = 10
          LOCK RECORD customer (1) FOR READ | LOCK RECORD customer (1) FOR READ | LOCK RECORD customer (1)          | LOCK RECORD customer (1)
          LOCK FILE customer FOR READ       | LOCK FILE customer FOR READ       | LOCK FILE customer                | LOCK FILE customer
          LOCK RECORD customer (1)          | LOCK RECORD customer (2)          | LOCK FILE customer                | LOCK FILE customer
          LOCK FILE customer                | LOCK FILE supplier                | LOCK RECORD supplier (1)          | DELETE FROM customer
          """)
  void aCycleOfTwoHasOneVictim(String aHolds, String bHolds, String aWants, String bWants) {
    given("CREATE TABLE supplier (id int PRIMARY KEY)");
    a.runs(aHolds);
    b.runs(bHolds);
    Step first = a.tries(aWants).blocksInOarlock();
    Step second = b.tries(bWants);

    Step victim = Step.firstToFail(first, second).fails(DEADLOCK).mentioning("customer");

    // The victim's explicit locks stay, so the other goes on only when it lets go.
    Step survivor = (victim.equals(first) ? second : first).blocksInOarlock();
    (victim.equals(first) ? a : b).runs("UNLOCK ALL");
    survivor.succeeds();
  }

  @Test
  void aCycleIsFoundBehindAHolderThatIsNotInIt() {
    List.of(c, a, b).forEach(client -> client.runs("LOCK FILE customer FOR READ"));
    Step first = a.tries("LOCK FILE customer").blocksInOarlock();
    Step second = b.tries("LOCK FILE customer");

    boolean firstLost = Step.firstToFail(first, second).fails(DEADLOCK).equals(first);

    (firstLost ? a : b).runs("UNLOCK ALL");
    c.runs("UNLOCK ALL");
    (firstLost ? second : first).succeeds();
  }

  @Test
  void aCycleOfThreeHasOneVictim() {
    List<Client> ring = List.of(a, b, c);
    List<Step> waits = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      ring.get(i).runs("LOCK RECORD customer (?)", i);
    }
    for (int i = 0; i < 3; i++) {
      waits.add(ring.get(i).tries("LOCK RECORD customer (?)", (i + 1) % 3));
    }

    int victim = waits.indexOf(Step.firstToFail(waits.toArray(Step[]::new)).fails(DEADLOCK));

    ring.get(victim).runs("UNLOCK ALL");
    waits.get((victim + 2) % 3).succeeds();
    ring.get((victim + 2) % 3).runs("UNLOCK ALL");
    waits.get((victim + 1) % 3).succeeds();
  }

  @Test
  void aCycleThroughTheServerFailsTheOneWhoWaitsInOarlock() {
    a.runs("LOCK RECORD customer (1)");
    b.begins().runs("UPDATE customer SET credit = 0 WHERE id = 2");
    Step inOarlock = b.tries("DELETE FROM customer WHERE id = 1").blocksInOarlock();

    Step inPostgres = a.tries("UPDATE customer SET credit = credit + 1 WHERE id = 2");

    inOarlock.fails(DEADLOCK);
    inPostgres.changes(1);
    b.tries("SELECT 1").fails("25P02");
    b.commits();
    assertThat(credits()).containsExactly(10, 21, 30);
  }

  @Test
  void aCycleThroughAClientOutsideOarlockIsFoundToo() {
    a.runs("LOCK RECORD customer (1)");
    b.begins().runs("DELETE FROM customer WHERE id = 2");
    c.outsideOarlock().runs("SELECT pg_advisory_lock(1)");
    Step aForC = a.tries("SELECT pg_advisory_lock(1)").blocksInPostgres();
    Step cForB = c.tries("DELETE FROM customer WHERE id = 2").blocksInPostgres();

    b.tries("LOCK RECORD customer (1)").fails(DEADLOCK);

    cForB.changes(1);
    c.disconnects();
    aForC.succeeds();
  }

  @Test
  void aCycleOfMirroredLocksIsLeftToPostgres() {
    a.begins().runs("DELETE FROM customer WHERE id = 1");
    b.begins().runs("DELETE FROM customer WHERE id = 2");
    Step first = a.tries("DELETE FROM customer WHERE id = 2").blocksInPostgres();
    Step second = b.tries("DELETE FROM customer WHERE id = 1");

    Step victim = Step.firstToFail(first, second).fails("40P01");

    assertThat((Throwable) victim.error()).isInstanceOf(PSQLException.class);
    (victim.equals(first) ? second : first).changes(1);
  }

  @Test
  void aChainOfWaitersIsNoDeadlock() {
    a.runs("LOCK RECORD customer (1)");
    b.begins().runs("DELETE FROM customer WHERE id = 2");
    c.runs("LOCK RECORD customer (3)");
    Step bForA = b.tries("LOCK RECORD customer (1)").blocksInOarlock();
    Step cForB = c.tries("DELETE FROM customer WHERE id = 2").blocksInPostgres();

    client("d").tries("LOCK RECORD customer (3) WAIT 2").fails(TIMED_OUT);

    a.runs("UNLOCK ALL");
    bForA.succeeds();
    b.rollsBack();
    cForB.changes(1);
  }
}
