package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What an update lock holds back, and for how long. */
class UpdateLockTest extends SiteScenario {
  @Test
  void otherRecordsAndPlainReadsDoNotWait() throws Exception {
    Run holder = holding(deposit(connect("prevent"), 1));
    Connection other = connect("prevent");
    runs(deposit(other, 2));
    runs(statement(other, "UPDATE customer SET credit = 0 WHERE id = 3"));
    runs(statement(other, "INSERT INTO customer VALUES (4)"));
    runs(pause -> number(other, READ, 1));
    runs(statement(other, "SELECT * FROM customer"));
    holder.finishes();
    assertThat(findings("lost", "breaks")).containsExactly("0|0");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT credit FROM customer WHERE name = ?",
        "SELECT c.credit FROM customer o JOIN customer c ON c.id = o.id WHERE o.name = ?",
        "WITH c AS (SELECT credit FROM customer WHERE name = ?) SELECT * FROM c"
      })
  void otherRecordsDoNotWaitWhenNamedByAnotherColumn(String read) throws Exception {
    Function<String, Program> byName =
        name ->
            pause -> {
              Connection connection = connect("prevent");
              long credit = number(connection, read, name);
              pause.run();
              execute(
                  connection, "UPDATE customer SET credit = ? WHERE name = ?", credit + 1, name);
            };
    Run holder = holding(byName.apply("Ann"));
    runs(byName.apply("Bob"));
    holder.finishes();
    assertThat(credits()).containsExactly(12, 21, 30);
    assertThat(total("breaks")).isZero();
  }

  @Test
  void checksForDifferentRowsDoNotWait() throws Exception {
    given(Pattern.SCHEMA);
    Connection first = connect("prevent");
    Connection second = connect("prevent");
    runs(Pattern.ABSENCE.on(first, first, 1));
    Run holder = start(Pattern.ABSENCE.on(first, first, 2)).pauses();
    runs(Pattern.ABSENCE.on(second, second, 3));
    holder.finishes();
    assertThat(findings("executions", "breaks")).containsExactly("3|0");
  }

  @ParameterizedTest
  @EnumSource(
      names = {"OTHER_COLUMN", "LIST", "LONG_LIST", "PARENT", "SUBQUERY", "WITH", "FUNCTION"})
  void sitesThatNameOneRecordInDifferentWaysTakeTurns(Pattern pattern) throws Exception {
    given(Pattern.SCHEMA);
    Connection first = connect("prevent");
    Connection second = connect("prevent");
    List<Program> both = List.of(pattern.on(first, first, 0), Pattern.KEY.on(second, second, 0));
    both.forEach(this::runs);
    for (int i = 0; i < 2; i++) {
      Run holder = start(both.get(i)).pauses();
      Run waiter = start(both.get(1 - i)).waits();
      holder.finishes();
      waiter.finishes();
    }
    assertThat(committed(Pattern.KEPT)).containsExactly("6");
  }

  @Test
  void writesWaitEvenFromAConnectionThatHasTheSettingOff() throws Exception {
    Program deposit = deposit(connect("prevent"), 1);
    Connection other = connect("off");
    for (String write :
        List.of(
            RAISE_ANN,
            "UPDATE customer SET credit = credit + 100 WHERE name = 'Ann'",
            "INSERT INTO customer VALUES (1) ON CONFLICT (id) DO UPDATE SET credit = 0",
            "SELECT * FROM customer WHERE id = 1 FOR UPDATE",
            "DELETE FROM customer WHERE id = 1")) {
      Run holder = holding(deposit);
      Run writer = start(statement(other, write)).waits();
      holder.finishes();
      writer.finishes();
    }
    assertThat(findings("lost", "breaks")).containsExactly("0|0");
  }

  @Test
  void itLastsUntilTheLastWriteIsCommitted() throws Exception {
    Connection connection = begin("prevent");
    Run holder =
        holding(
            pause -> {
              long credit = number(connection, READ_ANN);
              execute(connection, WRITE_ANN, credit + 1);
              connection.commit();
              pause.run();
              execute(connection, WRITE_ANN, credit + 2);
              pause.run();
              connection.commit();
              pause.run();
            });
    Run writer = start(statement(connect("prevent"), RAISE_ANN)).waits();
    holder.resumes().pauses();
    writer.waits();
    holder.resumes().pauses();
    writer.finishes();
    holder.finishes();
    assertThat(credits()).startsWith(114);
  }

  @Test
  void itOutlastsTheConnection() throws Exception {
    Program program =
        pause -> {
          long credit;
          try (Connection connection = connect("prevent")) {
            credit = number(connection, READ_ANN);
          }
          pause.run();
          try (Connection connection = connect("prevent")) {
            execute(connection, WRITE_ANN, credit + 1);
          }
        };
    Run holder = holding(program);
    Run second = start(program).waits();
    holder.finishes();
    second.finishes();
    assertThat(credits()).startsWith(13);
  }

  private static void maybeDeposit(Connection connection, boolean writes) throws SQLException {
    long credit = number(connection, READ_ANN);
    if (writes) {
      execute(connection, WRITE_ANN, credit + 1);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ends", "leaves the method", "commits", "rolls back"})
  void itGoesWhenAThreadThatNeverWrites(String then) throws Exception {
    Connection connection = begin("prevent");
    Connection other = begin("prevent");
    Program writing =
        pause -> {
          maybeDeposit(other, true);
          other.commit();
        };
    runs(writing);
    Run idle =
        start(
                pause -> {
                  maybeDeposit(connection, false);
                  switch (then) {
                    case "commits" -> connection.commit();
                    case "rolls back" -> connection.rollback();
                    default -> {}
                  }
                  pause.run();
                })
            .pauses();
    if (then.equals("ends")) {
      idle.finishes();
    }
    runs(writing);
    assertThat(findings("executions", "breaks")).containsExactly("2|0");
  }

  @Test
  void aThreadNeverWaitsForItself() throws Exception {
    Connection outer = connect("strict");
    Connection inner = connect("strict");
    Connection open = begin("strict");
    Program nested =
        pause -> {
          long credit = number(outer, READ_ANN);
          deposit(inner, 1).run(pause);
          execute(outer, WRITE_ANN, credit + 2);
          execute(open, "UPDATE customer SET name = 'Anne' WHERE id = 1");
          deposit(inner, 1).run(() -> rollBack(open));
        };
    runs(nested);
    runs(nested);
    assertThat(credits()).startsWith(16);
    assertThat(total("breaks")).isZero();
  }

  private static void rollBack(Connection connection) {
    try {
      connection.rollback();
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"prevent", "strict"})
  void threadsThatShareAConnectionTakeTurns(String mode) throws Exception {
    Program deposit = deposit(connect(mode), 1);
    Run holder = holding(deposit);
    Run second = start(deposit).waits();
    holder.finishes();
    second.finishes();
    assertThat(credits()).startsWith(13);
  }

  @Test
  void aReadWaitsForAnUncommittedWriteAndSeesIt() throws Exception {
    Program deposit = deposit(connect("prevent"), 1);
    runs(deposit);
    Connection other = begin("prevent");
    runs(statement(other, RAISE_ANN));
    Run reader = start(deposit).waits();
    other.commit();
    reader.finishes();
    assertThat(credits()).startsWith(112);
  }

  /** The last in the queue waits for longer than ten timeouts, and no holder is idle for one. */
  @Test
  void aLongQueueThatMovesIsNotBroken() throws Exception {
    Connection connection = connect("prevent", "update_lock_timeout=600ms");
    Program slow =
        pause -> {
          long credit = number(connection, READ_ANN);
          for (int i = 0; i < 10; i++) {
            execute(connection, "SELECT pg_sleep(0.02)");
          }
          execute(connection, WRITE_ANN, credit + 1);
        };
    runs(slow);
    IntStream.range(0, 32).mapToObj(i -> start(slow)).toList().forEach(Run::finishes);
    assertThat(findings("executions", "lost", "breaks")).containsExactly("33|0|0");
  }

  @ParameterizedTest
  @ValueSource(strings = {"coalesce(max(i.serial), 0)", "count(*)", "i.serial"})
  void readsThatReachTheSameRowsThroughDifferentJoinedRowsTakeTurns(String result)
      throws Exception {
    given(
        """
        CREATE TABLE branch AS SELECT id, id / 10 AS company FROM generate_series(1, 19) id;
        CREATE TABLE invoice (id serial PRIMARY KEY, company int, serial int)
        """);
    String read =
        "SELECT "
            + result
            + " FROM invoice i JOIN branch b ON b.company = i.company WHERE b.id = ?";
    List<Program> programs = new ArrayList<>();
    for (int branch : List.of(11, 1, 2)) {
      Connection connection = connect("prevent");
      programs.add(
          pause -> {
            long last = Objects.requireNonNullElse(number(connection, read, branch), 0L);
            pause.run();
            execute(
                connection,
                "INSERT INTO invoice (company, serial) VALUES (?, ?)",
                branch / 10,
                last + 1);
          });
    }
    runs(programs.get(0));
    Run holder = start(programs.get(1)).pauses();
    Run waiter = start(programs.get(2)).waits();
    holder.finishes();
    waiter.finishes();
    assertThat(committed("SELECT serial FROM invoice WHERE company = 0 ORDER BY 1"))
        .containsExactly("1", "2");
  }
}
