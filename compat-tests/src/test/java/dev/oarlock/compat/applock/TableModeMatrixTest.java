package dev.oarlock.compat.applock;

import static dev.oarlock.compat.harness.Conflict.TABLE_LOCK_REFUSED;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Every pair of table modes, one held and one asked for. */
class TableModeMatrixTest extends Scenario {
  enum Mode {
    // The plain read stops at a gate, if that is shut, and so can be caught while it executes.
    ACCESS(
        "ok ok ok ok ok --", "SELECT pg_advisory_xact_lock_shared(1) FROM customer WHERE id = KEY"),
    INTENT_READ("ok ok ok ok -- --", "LOCK RECORD customer (KEY) FOR READ"),
    INTENT_WRITE("ok ok ok -- -- --", "LOCK RECORD customer (KEY) FOR WRITE"),
    READ("ok ok -- ok -- --", "LOCK FILE customer FOR READ"),
    WRITE("ok -- -- -- -- --", "LOCK FILE customer FOR WRITE"),
    EXCLUSIVE("-- -- -- -- -- --", "LOCK TABLE customer IN EXCLUSIVE MODE");

    private final String row;
    private final String sql;

    Mode(String row, String sql) {
      this.row = row;
      this.sql = sql;
    }

    boolean allows(Mode other) {
      return row.startsWith("ok", 3 * List.of(values()).indexOf(other));
    }

    String onRecord(int key) {
      return sql.replace("KEY", String.valueOf(key));
    }
  }

  static Stream<Arguments> pairs() {
    return Stream.of(Mode.values())
        .flatMap(held -> Stream.of(Mode.values()).map(asked -> arguments(held, asked)));
  }

  @ParameterizedTest(name = "{0} held, {1} asked for")
  @MethodSource("pairs")
  void onlyConflictingModesWait(Mode held, Mode asked) {
    Runnable release = held == Mode.ACCESS ? holdByReading() : hold(held);

    Step request = b.begins().tries(asked.onRecord(2));

    if (!held.allows(asked)) {
      request.blocks();
    } else if (held == Mode.ACCESS && asked == Mode.ACCESS) {
      request.blocksInPostgres(); // Past Oarlock, and at the gate beside the first reader.
    } else {
      request.succeeds();
    }
    release.run();
    request.succeeds();
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # held in a transaction                              | FOR READ | FOR WRITE
          SELECT * FROM customer                               | granted  | granted
          SELECT * FROM customer WHERE id = 1 FOR SHARE        | granted  | refused
          SELECT * FROM customer WHERE id = 1 FOR UPDATE       | refused  | refused
          INSERT INTO customer (id) VALUES (4)                 | refused  | refused
          UPDATE customer SET credit = 0 WHERE name = 'Ann'    | refused  | refused
          TRUNCATE customer                                    | refused  | refused
          ALTER TABLE customer ADD phone text                  | refused  | refused
          ANALYZE customer                                     | granted  | granted
          LOCK TABLE customer IN ACCESS SHARE MODE             | granted  | granted
          LOCK TABLE customer IN ROW SHARE MODE                | granted  | refused
          LOCK TABLE customer IN ROW EXCLUSIVE MODE            | refused  | refused
          LOCK TABLE customer IN SHARE MODE                    | granted  | refused
          LOCK TABLE customer IN SHARE ROW EXCLUSIVE MODE      | refused  | refused
          LOCK customer                                        | refused  | refused
          """)
  void standardSqlTakesItsModeUntilTheTransactionEnds(String sql, String forRead, String forWrite) {
    a.begins().runs(sql);

    expect(forRead, b.tries("LOCK FILE customer FOR READ NOWAIT"));
    expect(forWrite, b.tries("LOCK FILE customer FOR WRITE NOWAIT"));

    a.rollsBack();
    b.runs("LOCK FILE customer FOR WRITE NOWAIT");
  }

  private static void expect(String outcome, Step step) {
    if (outcome.equals("granted")) {
      step.succeeds();
    } else {
      step.fails(TABLE_LOCK_REFUSED);
    }
  }

  private Runnable hold(Mode mode) {
    a.begins().runs(mode.onRecord(1));
    return a::disconnects;
  }

  private Runnable holdByReading() {
    Client gate = client("gate").outsideOarlock();
    gate.runs("SELECT pg_advisory_lock(1)");
    Step read = a.tries(Mode.ACCESS.onRecord(1)).blocksInPostgres();
    return () -> {
      gate.disconnects();
      read.succeeds();
    };
  }
}
