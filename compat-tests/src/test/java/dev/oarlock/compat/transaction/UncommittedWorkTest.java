package dev.oarlock.compat.transaction;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;

import dev.oarlock.compat.harness.Scenario;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Under {@code fail} and {@code skip}, nothing waits in the server for another's uncommitted work.
 */
class UncommittedWorkTest extends Scenario {
  @BeforeEach
  void createTables() {
    given(
        """
        CREATE UNIQUE INDEX ON customer (name);
        CREATE TABLE visit (id int PRIMARY KEY, customer int REFERENCES customer ON DELETE CASCADE, n int);
        CREATE TABLE heap (n int);
        INSERT INTO visit VALUES (5, 1, 0), (6, 2, 0);
        INSERT INTO heap VALUES (1), (2)
        """);
    b.with("on_conflict=fail").runs("SET lock_timeout = '1h'");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          INSERT INTO customer SELECT 4, 'Di' | INSERT INTO customer VALUES (4, 'X')  | INSERT INTO customer VALUES (6, 'Ed')
          INSERT INTO customer SELECT 4, 'Di' | INSERT INTO customer VALUES (5, 'Di') | INSERT INTO customer SELECT 6, 'Ed'
          UPDATE visit SET n = 1 WHERE id = 5 | DELETE FROM customer WHERE id = 1     | DELETE FROM customer WHERE id = 2
          DELETE FROM customer WHERE id = 3   | INSERT INTO visit VALUES (7, 3)       | INSERT INTO visit VALUES (8, 2)
          UPDATE heap SET n = 10 WHERE n = 1  | DELETE FROM heap WHERE n = 1          | UPDATE heap SET n = 2 WHERE n = 2
          UPDATE heap SET n = 10 WHERE n = 1  | DO 'BEGIN DELETE FROM heap; END'      | DO 'BEGIN DELETE FROM heap WHERE n = 2; END'
          """)
  void whateverTheServerWouldWaitFor(String uncommitted, String meetsIt, String doesNot) {
    a.begins().runs(uncommitted);

    b.tries(meetsIt).fails(RECORD_LOCKED).mentioning("\"a\"");
    b.begins().tries(meetsIt).fails(RECORD_LOCKED);
    b.runs(doesNot);
    b.tries(meetsIt).fails(RECORD_LOCKED);

    b.runs("SHOW lock_timeout").returns("1h");
    b.commits();
    b.runs("SHOW lock_timeout").returns("1h");
  }

  @ParameterizedTest
  @ValueSource(strings = {"fail", "skip"})
  void aRowThatAJoinBringsUpTwiceIsNotTakenForAnothers(String onConflict) {
    a.begins().runs("INSERT INTO customer (id) SELECT 9");
    b.runs("SET oarlock.on_conflict = " + onConflict);

    b.runs(
            "UPDATE customer SET credit = 0 FROM generate_series(1, 3) g WHERE name = 'Ann' AND g <= id + 5")
        .changes(1);

    b.runs("SHOW LOCKED SET").returnsNoRows();
  }
}
