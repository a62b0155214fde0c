package dev.oarlock.compat.store;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Cycles with one edge in Oarlock and one in PostgreSQL, which neither could see alone. */
class CrossDeadlockTest extends Scenario {
  private static final String WANT = "LOCK RECORD customer (1)";

  @BeforeEach
  void lockARecord() {
    given(
        """
        CREATE TABLE tag (id serial PRIMARY KEY, name text UNIQUE, n int);
        CREATE TABLE label (tag int REFERENCES tag);
        INSERT INTO tag (name) VALUES ('old')
        """);
    a.runs(WANT);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          READ COMMITTED  | UPDATE tag SET n = 1 WHERE id = 1     | UPDATE tag SET n = 2 WHERE name = 'old'
          READ COMMITTED  | INSERT INTO tag (name) VALUES ('new') | INSERT INTO tag (name) VALUES ('new')
          READ COMMITTED  | DELETE FROM tag WHERE id = 1          | INSERT INTO label VALUES (1)
          READ COMMITTED  | SELECT pg_advisory_xact_lock(7)       | SELECT pg_advisory_xact_lock(7)
          REPEATABLE READ | UPDATE tag SET n = 1 WHERE id = 1     | DELETE FROM tag WHERE id = 1
          SERIALIZABLE    | LOCK TABLE tag                        | SELECT * FROM tag
          """)
  void theVictimIsTheOneWhoWaitsInOarlock(String isolation, String takes, String needs) {
    b.runs("BEGIN ISOLATION LEVEL " + isolation);
    b.runs(takes);
    Step inServer = a.tries(needs).blocksInPostgres();

    b.tries(WANT).fails(DEADLOCK).mentioning(WANT, needs, "in PostgreSQL", "\"a\"", "\"b\"");

    inServer.succeeds();
    b.tries("SELECT 1").fails("25P02");
  }

  @Test
  void aCycleThatTheServerClosesLaterIsFoundToo() {
    b.begins().runs("UPDATE tag SET n = 1");
    Step inOarlock = b.tries(WANT).blocksInOarlock();

    Step inServer = a.tries("UPDATE tag SET n = 2");

    inOarlock.fails(DEADLOCK);
    inServer.changes(1);
  }

  @Test
  void anOutsideClientInTheMiddleIsNamedWithItsStatement() {
    Client psql = client("psql").outsideOarlock();
    b.begins().runs("UPDATE tag SET n = 1");
    psql.begins().runs("SELECT pg_advisory_xact_lock(7)");
    Step middle = psql.tries("UPDATE tag SET n = 77").blocksInPostgres();
    Step inServer = a.tries("SELECT pg_advisory_xact_lock(7)").blocksInPostgres();

    b.tries(WANT).fails(DEADLOCK).mentioning("process " + psql.process(), "SET n = 77");

    middle.changes(1);
    psql.commits();
    inServer.succeeds();
  }

  @Test
  void aHolderThatWaitsInTheServerForSomebodyElseIsNoDeadlock() {
    c.begins().runs("UPDATE tag SET n = 1");
    Step inServer = a.tries("UPDATE tag SET n = 2").blocksInPostgres();

    b.tries(WANT + " WAIT 1.5").fails(TIMED_OUT);

    c.commits();
    inServer.changes(1);
  }
}
