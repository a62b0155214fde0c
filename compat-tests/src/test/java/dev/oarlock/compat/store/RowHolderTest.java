package dev.oarlock.compat.store;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Telling who has a row, among several that have written its table with no key. */
class RowHolderTest extends Scenario {
  private static final String OWN = "LOCK RECORD customer (9)";
  private static final String ANN = "LOCK RECORD customer (1)";

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBystanderIsInNoDeadlock(boolean bystanderBeganFirst) {
    a.runs(OWN);
    writeInSavepoint(bystanderBeganFirst ? c : b);
    writeInSavepoint(bystanderBeganFirst ? b : c);
    Step lock = a.tries(ANN).blocksInOarlock();

    c.tries(OWN + " WAIT 1.2").fails(TIMED_OUT);

    b.commits();
    lock.succeeds();
  }

  @Test
  void theHolderIsAlthoughAYoungerWriterStandsBy() {
    a.runs(OWN);
    writeInSavepoint(b);
    writeInSavepoint(c);
    Step lock = a.tries(ANN).blocksInOarlock();

    requireOneVictim(lock, b.tries(OWN));
  }

  @Test
  void besideAnOlderWriterItIsOnceThatHasFinished() {
    a.runs(OWN);
    writeInSavepoint(c);
    writeInSavepoint(b);
    Step lock = a.tries(ANN).blocksInOarlock();
    Step closing = b.tries(OWN).blocksInOarlock();

    c.commits();

    requireOneVictim(lock, closing);
  }

  @Test
  void aRowThatIsAlsoReferredToIsStillKnownToBeItsWriters() {
    given("CREATE TABLE visit (customer int REFERENCES customer)");
    c.begins().runs("UPDATE customer SET credit = 0 WHERE name = 'Cy'");
    c.runs("INSERT INTO visit VALUES (1)");
    b.begins().runs("UPDATE customer SET credit = 0 WHERE name = 'Ann'");

    a.tries(ANN + " NOWAIT").fails(RECORD_LOCKED).mentioning("\"b\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"SET default_transaction_read_only = on", "BEGIN READ ONLY; SELECT 1"})
  void aReadOnlySessionCanTellToo(String readOnly) {
    a.begins().runs("UPDATE customer SET credit = 0 WHERE city = 'Rome'");
    b.runs(readOnly);

    b.runs("LOCK RECORD customer (1) FOR READ NOWAIT");
    b.tries("LOCK RECORD customer (3) FOR READ NOWAIT").fails(RECORD_LOCKED);

    b.runs("SHOW transaction_read_only").returns("on");
  }

  /** Ann is written by b, and Cy by c. */
  private void writeInSavepoint(Client writer) {
    writer.begins().runs("SAVEPOINT s");
    writer.runs("UPDATE customer SET credit = 0 WHERE name = ?", writer == b ? "Ann" : "Cy");
    writer.runs("RELEASE s");
  }

  private void requireOneVictim(Step ofA, Step ofB) {
    Step victim = Step.firstToFail(ofA, ofB).fails(DEADLOCK);
    if (victim == ofA) {
      a.runs("UNLOCK ALL");
    }
    (victim == ofA ? ofB : ofA).succeeds();
  }
}
