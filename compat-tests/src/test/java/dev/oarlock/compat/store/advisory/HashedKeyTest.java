package dev.oarlock.compat.store.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Step;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Keys of which other connections know only a hash. */
class HashedKeyTest extends AdvisoryScenario {
  private static final String INSERT_B = "INSERT INTO tag SELECT lower('B'), 0";

  @BeforeEach
  void createTable() {
    given(
        "CREATE TABLE tag (name text PRIMARY KEY, n int); INSERT INTO tag VALUES ('a', 0), ('c', 0)");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          int8        | -5                         | 5
          int8        | 9007199254740993           | 9007199254740992
          numeric     | 1.50                       | 2
          char(5)     | ab                         | abc
          text        | Ærø ☃                      | Aero
          uuid        | 6F9619FF-8B86-D011-B42D-00C04FC964FF | 00000000-0000-0000-0000-000000000000
          bool        | true                       | false
          date        | 2024-02-29                 | 2024-03-01
          timestamp   | 2024-02-29 10:00:00.5      | 2024-02-29 10:00:00
          timestamptz | 2024-02-29 10:00:00+02     | 2024-02-29 10:00:00+00
          bytea       | \\x00ff                    | \\x00
          inet        | 192.0.2.1                  | 192.0.2.2
          interval    | 24 hours                   | 2 days
          """)
  void javaAndTheServerArriveAtTheSameHash(String type, String locked, String free) {
    given(
        "CREATE TABLE t (k %s PRIMARY KEY, n int); INSERT INTO t VALUES ('%s', 1), ('%s', 2)"
            .formatted(type, locked, free));
    a.runs("LOCK RECORD t ('" + locked + "')");

    b.with("on_conflict=skip").runs("UPDATE t SET n = n + 10").changes(1);

    assertThat(committed("SELECT n FROM t ORDER BY n")).containsExactly("1", "12");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        INSERT_B,
        INSERT_B + " ON CONFLICT (name) DO UPDATE SET n = 1",
        "UPDATE tag SET name = lower('B') WHERE name > 'b'"
      })
  void aMissingRecordHoldsBackAWriteThatDoesNotNameIt(String sql) {
    a.runs("LOCK RECORD tag ('b')");

    b.runs("INSERT INTO tag SELECT lower('0'), 0").changes(1);
    Step write = b.tries(sql).blocksInOarlock();
    a.runs("UNLOCK ALL");
    write.changes(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DELETE FROM tag WHERE name = 'b'",
        "UPDATE tag SET name = 'z' WHERE name = 'b'",
        "TRUNCATE tag",
        "DO $$BEGIN EXECUTE 'DELETE FROM tag'; END$$"
      })
  void soDoesOneThatItsHolderHasRemoved(String removal) {
    given(INSERT_B);
    a.runs("LOCK RECORD tag ('b')");
    a.runs(removal);

    Step insert = b.tries(INSERT_B).blocksInOarlock();
    a.runs("UNLOCK ALL");
    insert.changes(1);
  }

  @Test
  void soDoesOneThatOnlyItsHoldersSnapshotStillSees() {
    given(INSERT_B);
    a.runs("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM tag");
    b.runs("DELETE FROM tag WHERE name = 'b'");
    a.runs("LOCK RECORD tag ('b')");

    Step insert = b.tries(INSERT_B).blocksInOarlock();
    a.runs("UNLOCK ALL");
    insert.changes(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void soDoesOneWhoseInsertItsHolderHasRolledBack(boolean besideAKeylessWrite) {
    c.begins().runs(besideAKeylessWrite ? "UPDATE tag SET n = 1 WHERE name > 'b'" : "SELECT");
    a.begins().runs(INSERT_B);
    a.runs("LOCK RECORD tag ('b')");
    a.rollsBack();

    Step insert = b.tries(INSERT_B).blocksInOarlock();
    a.runs("UNLOCK ALL");
    insert.changes(1);
  }

  @Test
  void aLockOnAnExistingRecordCostsAnInsertNoScan() {
    a.runs("LOCK RECORD tag ('a')");
    String scans = "SELECT pg_stat_get_xact_numscans('tag'::regclass) AS n";
    b.begins();
    List<String> before = b.runs(scans).columns("n");

    b.runs(INSERT_B).changes(1);

    assertThat(b.runs(scans).columns("n")).isEqualTo(before);
  }
}
