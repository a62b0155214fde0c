package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.RoundTripCounter;
import java.sql.Connection;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An update counts as lost just when somebody has committed a change that it overwrites. */
class CountingTest extends SiteScenario {
  /** Each script is another thread's, between a read of Ann's credit and its write. */
  @ParameterizedTest
  @ValueSource(strings = {"report", "strict"})
  void theseAreNoLoss(String mode) throws Exception {
    Program program = deposit(connect(mode), 1);
    Connection other = connect(mode, "on_conflict=fail");
    runs(program);
    for (String script :
        List.of(
            "UPDATE customer SET credit = 15 WHERE id IN (1, 3) AND city = 'Rome'",
            "UPDATE customer SET name = 'Anne' WHERE id = 1",
            "UPDATE customer SET credit = 0 WHERE id = 2",
            "UPDATE customer SET credit = 0 WHERE city = 'Rome'",
            RAISE_ANN + " AND city = 'Rome'",
            RAISE_ANN + " AND city = 'Rome'; SELECT 1",
            "WITH u AS (" + RAISE_ANN + " AND city = 'Rome' RETURNING id) SELECT count(*) FROM u",
            "INSERT INTO customer VALUES (1) ON CONFLICT DO NOTHING",
            "SELECT credit FROM customer WHERE id = 1 FOR UPDATE",
            "BEGIN / " + RAISE_ANN + " / ROLLBACK",
            "BEGIN; " + RAISE_ANN + "; ROLLBACK",
            "BEGIN / SAVEPOINT s / " + RAISE_ANN + " / ROLLBACK TO s / COMMIT",
            "BEGIN; SAVEPOINT s; " + RAISE_ANN + "; ROLLBACK TO s; COMMIT")) {
      Run slow = start(program).pauses();
      runs(
          pause -> {
            for (String sql : script.split(" / ", -1)) {
              execute(other, sql);
            }
          });
      slow.finishes();
      assertThat(total("lost")).as(script).isZero();
    }
  }

  @Test
  void theseAreALoss() throws Exception {
    Program program =
        readThenWrite(
            connect("report"), "SELECT id, credit FROM customer WHERE name = 'Ann'", WRITE_ANN);
    Connection other = connect("off");
    List<Program> rivals =
        List.of(
            statement(other, RAISE_ANN),
            statement(other, RAISE_ANN + " AND city = 'Oslo'"),
            statement(other, RAISE_ANN + " RETURNING id"),
            statement(other, "UPDATE customer SET credit = 0"),
            statement(other, "UPDATE customer SET credit = 0 WHERE name = 'Ann'"),
            statement(other, "UPDATE customer SET credit = 0 WHERE id IN (1, 2) AND city = 'Oslo'"),
            statement(other, "BEGIN; " + RAISE_ANN + "; COMMIT"),
            statement(
                other,
                "DELETE FROM customer WHERE id = 1; INSERT INTO customer VALUES (1, 'Ann', 'Oslo', 5)"),
            pause -> {
              other.setAutoCommit(false);
              execute(other, RAISE_ANN);
              other.setAutoCommit(true);
            });
    for (int i = 0; i < rivals.size(); i++) {
      Run slow = start(program).pauses();
      runs(rivals.get(i));
      slow.finishes();
      assertThat(total("lost")).as("after rival %s", i).isEqualTo(i + 1);
    }
  }

  @Test
  void aDeleteLosesAChangeToWhatWasRead() throws Exception {
    Connection connection = connect("report");
    number(connection, READ_ANN);
    runs(statement(connect("report"), RAISE_ANN));
    execute(connection, "DELETE FROM customer WHERE id = 1");
    assertThat(findings("columns", "lost")).containsExactly("credit, id|1");
  }

  @Test
  void aWriteThatWaitedForTheOthersRowLosesItsUpdate() throws Exception {
    Connection connection = connect("report");
    b.begins().runs(RAISE_ANN);
    Run slow = start(deposit(connection, 1)).goesOn();
    eventually(
        () ->
            assertThat(
                    committed(
                        "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"))
                .hasSize(1));
    b.commits();
    slow.finishes();
    assertThat(total("lost")).isOne();
  }

  @Test
  void aWriteThatIsUndoneLosesNothing() throws Exception {
    Connection connection = begin("report");
    Connection other = connect("report");
    number(connection, READ_ANN);
    runs(statement(other, RAISE_ANN));
    Savepoint savepoint = connection.setSavepoint();
    execute(connection, WRITE_ANN, 11);
    connection.rollback(savepoint);
    connection.commit();

    number(connection, READ_ANN);
    runs(statement(other, RAISE_ANN));
    execute(connection, WRITE_ANN, 11);
    connection.rollback();

    assertThat(findings("state", "lost")).containsOnly("at risk|0");
  }

  @Test
  void aLaterReadAnIncrementAndTheThreadsOwnWriteAreNoLoss() throws Exception {
    Connection connection = connect("strict");
    Connection other = connect("strict", "on_conflict=fail");
    Program program =
        pause -> {
          number(connection, READ_ANN);
          pause.run();
          long credit = number(connection, "SELECT id, credit FROM customer WHERE id = 1");
          execute(other, RAISE_ANN);
          execute(connection, WRITE_ANN, credit + 101);
        };
    Program increment =
        readThenWrite(connection, READ_ANN, "UPDATE customer SET credit = credit + ? WHERE id = 1");
    for (Program each : List.of(program, program, increment, increment)) {
      Run slow = start(each).pauses();
      runs(statement(other, RAISE_ANN));
      slow.finishes();
    }
    assertThat(findings("lost")).containsOnly("0");
  }

  @Test
  void anInsertThatTheCheckWouldNotHaveSeenIsNoLoss() throws Exception {
    Connection connection = connect("strict");
    Connection other = connect("strict");
    number(connection, "SELECT 1 FROM customer WHERE name = 'Di'");
    runs(statement(other, "INSERT INTO customer VALUES (4, 'Ed', 'Rome', 0)"));
    execute(connection, "INSERT INTO customer VALUES (5, 'Di', 'Rome', 0)");

    number(connection, "SELECT max(credit) FROM customer WHERE city = 'Oslo'");
    runs(statement(other, "INSERT INTO customer VALUES (6, 'Flo', 'Rome', 99)"));
    execute(connection, "INSERT INTO customer VALUES (7, 'Gus', 'Oslo', 21)");
    assertThat(findings("lost")).containsExactly("0", "0");
  }

  @ParameterizedTest
  @CsvSource({
    "report, true",
    "report, false",
    "prevent, true",
    "prevent, false",
    "strict, true",
    "strict, false"
  })
  void threadsThatTakeTurnsByThemselvesLoseNothing(String mode, boolean byMonitor)
      throws Exception {
    Object monitor = new Object();
    List<Run> threads = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      Connection connection = begin(mode);
      threads.add(
          start(
                  pause -> {
                    for (int round = 0; round < 15; round++) {
                      synchronized (byMonitor ? monitor : connection) {
                        execute(
                            connection, byMonitor ? "SELECT" : "SELECT pg_advisory_xact_lock(1)");
                        deposit(connection, 1).run(pause);
                      }
                    }
                  })
              .goesOn());
    }
    threads.forEach(Run::finishes);
    assertThat(credits()).startsWith(55);
    assertThat(findings("executions", "lost", "breaks")).containsExactly("45|0|0");
  }

  @Test
  void reportAddsNoRoundTripAndTakesNoLock() throws Exception {
    Run paused = holding(deposit(connect("report"), 1));
    String byName = "SELECT credit FROM customer WHERE name = 'Ann'";
    assertThat(roundTrips("report", byName)).isEqualTo(roundTrips("off", byName));
    paused.finishes();
  }

  @Test
  @OnlyIn(
      mode = Coordination.JVM,
      because = "it counts the round trips of a lock that needs no server")
  void aProtectedReadByKeyAddsNoRoundTrip() throws Exception {
    assertThat(roundTrips("prevent", READ_ANN)).isEqualTo(3);
    assertThat(findings("state")).containsExactly("protected");
  }

  /** The least of several, since the catalogue is checked now and then. */
  private int roundTrips(String mode, String read) throws Exception {
    try (RoundTripCounter counter = new RoundTripCounter()) {
      Connection connection =
          client(mode).with("lost_updates=" + mode).via(counter.address()).begins().connection();
      Program program = readThenWrite(connection, read, WRITE_ANN);
      runs(program);
      return IntStream.range(0, 5)
          .map(i -> counter.during(() -> runs(program)))
          .min()
          .orElseThrow();
    }
  }
}
