package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An update lock causes no refusal, skip, timeout or hang. It is broken instead. */
class BrokenLockTest extends SiteScenario {
  @ParameterizedTest
  @CsvSource({
    "wait, SELECT id FROM customer WHERE id = 1 FOR UPDATE NOWAIT",
    "wait, SELECT id FROM customer ORDER BY id FOR UPDATE SKIP LOCKED",
    "fail, UPDATE customer SET name = 'Anne' WHERE id = 1 RETURNING id",
    "skip, UPDATE customer SET name = 'Anne' WHERE city = 'Oslo' AND name = 'Ann' RETURNING id"
  })
  void whoeverWillNotWaitBreaksIt(String onConflict, String sql) throws Exception {
    Run holder = holding(deposit(connect("prevent"), 1));
    Connection other = connect("prevent", "on_conflict=" + onConflict);
    runs(pause -> assertThat(number(other, sql)).isOne());
    holder.finishes();
    assertThat(findings("state", "breaks")).containsExactly("protected|1");
  }

  @Test
  void itRefusesNoExplicitLock() throws Exception {
    Run holder = holding(deposit(connect("prevent"), 1));
    Connection other = begin("prevent");
    runs(
        pause -> {
          execute(other, "LOCK TABLE customer NOWAIT");
          other.rollback();
          execute(other, "LOCK RECORD customer (1) NOWAIT");
          execute(other, RAISE_ANN);
          other.commit();
          other.close();
        });
    holder.finishes();
    assertThat(total("lost")).isOne();
  }

  @Test
  void itCausesNoTimeout() throws Exception {
    Run holder = holding(deposit(connect("prevent"), 1));
    Connection other = connect("prevent", "lock_timeout=10ms");
    runs(
        pause -> {
          execute(other, "SET lock_timeout = 10; SET statement_timeout = 1000");
          try (Statement statement = other.createStatement()) {
            statement.setQueryTimeout(3);
            statement.execute(RAISE_ANN);
          }
        });
    holder.finishes();
    assertThat(findings("lost", "breaks")).containsExactly("1|1");
  }

  @Test
  void aWaiterIsNotEndedForIdlingInItsTransaction() throws Exception {
    Run holder = holding(deposit(connect("prevent", "update_lock_timeout=2s"), 1));
    Connection other = begin("prevent");
    runs(
        pause -> {
          execute(other, RAISE_ANN.replace("id = 1", "id = 2"));
          execute(other, "SET idle_in_transaction_session_timeout = 1000");
          execute(other, RAISE_ANN);
          other.commit();
        });
    holder.finishes();
    assertThat(credits()).contains(120);
  }

  @Test
  void norIsAReaderThatWaitsForAnExplicitLock() throws Exception {
    Connection connection = begin("prevent", "update_lock_timeout=2s");
    Program deposit = deposit(connection, 1);
    runs(deposit);
    b.runs("LOCK RECORD customer (1)");
    execute(connection, "SET idle_in_transaction_session_timeout = 1000");
    Run reader = start(deposit).pauses();
    b.runs("UNLOCK ALL");
    reader.finishes();
    assertThat(credits()).startsWith(12);
  }

  @Test
  void aCancelEndsTheWait() throws Exception {
    Run holder = holding(deposit(connect("prevent"), 1));
    Statement statement = connect("prevent").createStatement();
    Run writer = start(pause -> statement.execute(RAISE_ANN)).waits();
    statement.cancel();
    writer.fails("57014");
    holder.finishes();
    assertThat(credits()).startsWith(12);
    assertThat(total("lost")).isZero();
  }

  @Test
  void aHolderThatMakesNoProgressLosesItAndTheLossIsCounted() throws Exception {
    Run holder = holding(deposit(connect("prevent", SHORT_TIMEOUT), 1));
    runs(deposit(connect("prevent"), 1));
    holder.finishes();
    assertThat(findings("state", "lost", "breaks")).containsExactly("protected|1|1");
  }

  @Test
  void aBusyHolderLosesItInTheEnd() throws Exception {
    Connection connection = connect("prevent", "update_lock_timeout=100ms");
    AtomicBoolean busy = new AtomicBoolean();
    Program program =
        pause -> {
          long credit = number(connection, READ_ANN);
          pause.run();
          while (busy.get()) {
            execute(connection, "SELECT pg_sleep(0.005)");
          }
          execute(connection, WRITE_ANN, credit + 1);
        };
    Run holder = holding(program);
    busy.set(true);
    holder.goesOn();
    try {
      runs(statement(connect("prevent"), RAISE_ANN));
    } finally {
      busy.set(false);
    }
    holder.finishes();
    assertThat(findings("lost", "breaks")).containsExactly("1|1");
  }

  @Test
  void aSiteWhoseLocksKeepBeingBrokenIsNoLongerLocked() throws Exception {
    Program impatient = deposit(connect("prevent", SHORT_TIMEOUT), 1);
    Program patient = deposit(connect("prevent"), 1);
    runs(impatient);
    for (int i = 0; i < 10 && findings("state").contains("protected"); i++) {
      Run holder = start(impatient).pauses();
      runs(patient);
      holder.finishes();
    }
    assertThat(findings("state", "note"))
        .singleElement()
        .asString()
        .startsWith("unprotected|It is no longer locked");

    long lost = total("lost");
    Run unlocked = start(patient).pauses();
    runs(patient);
    unlocked.finishes();
    assertThat(total("lost")).isEqualTo(lost + 1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOCK RECORD customer (1)",
        "SELECT 1 FROM customer WHERE id = 1 FOR UPDATE",
        RAISE_ANN
      })
  void aReadThatMeetsAnotherKindOfLockGoesOnUnlocked(String lock) throws Exception {
    Program deposit = deposit(connect("prevent", SHORT_TIMEOUT), 1);
    runs(deposit);
    b.begins().runs(lock);
    Run reader = start(deposit).pauses();
    b.rollsBack();
    b.runs("UNLOCK ALL");
    reader.finishes();
    assertThat(findings("state", "lost", "breaks")).containsExactly("protected|0|1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCycleThroughAJavaLockIsBroken(boolean isMonitor) throws Exception {
    Object monitor = new Object();
    ReentrantLock lock = new ReentrantLock();
    Function<Program, Program> locked =
        inner ->
            pause -> {
              if (isMonitor) {
                synchronized (monitor) {
                  inner.run(pause);
                }
              } else {
                lock.lock();
                try {
                  inner.run(pause);
                } finally {
                  lock.unlock();
                }
              }
            };
    Connection connection = connect("prevent");
    Run holder =
        holding(
            pause -> {
              long credit = number(connection, READ_ANN);
              pause.run();
              locked.apply(none -> execute(connection, WRITE_ANN, credit + 1)).run(pause);
            });
    Run writer =
        start(
                locked.apply(
                    statement(
                        connect("prevent"), "UPDATE customer SET name = 'Anne' WHERE id = 1")))
            .waits();
    holder.finishes();
    writer.finishes();
    assertThat(findings("lost", "breaks")).containsExactly("0|1");
  }

  @Test
  void aCycleThroughARowLockIsBroken() throws Exception {
    String touchBob = "UPDATE customer SET name = 'Bobby' WHERE id = 2";
    Connection connection = begin("prevent");
    Connection other = begin("prevent");
    Run holder =
        holding(
            pause -> {
              long credit = number(connection, READ_ANN);
              pause.run();
              execute(connection, touchBob);
              execute(connection, WRITE_ANN, credit + 1);
              connection.commit();
            });
    Run writer =
        start(
                pause -> {
                  execute(other, touchBob);
                  execute(other, "UPDATE customer SET name = 'Anne' WHERE id = 1");
                  other.commit();
                })
            .waits();
    holder.finishes();
    writer.finishes();
    assertThat(findings("lost", "breaks")).containsExactly("0|1");
  }

  @Test
  void sitesThatFormACycleShareACoarserLockFromThenOn() throws Exception {
    Program there = transfer(connect("prevent"), 1, 2);
    Program back = transfer(connect("prevent"), 2, 1);
    Run first = holding(there);
    Run second = start(back).pauses();
    first.resumes().waits();
    second.goesOn();
    first.finishes();
    second.finishes();
    assertThat(findings("note")).hasSize(2).allMatch(note -> note.contains("coarser lock"));

    long breaks = total("breaks");
    List<Integer> before = credits();
    first = start(there).pauses();
    second = start(back).waits();
    first.finishes();
    second.finishes();
    assertThat(credits()).isEqualTo(before);
    assertThat(total("breaks")).isEqualTo(breaks).isPositive();
  }

  static Program transfer(Connection connection, int from, int to) {
    return pause -> {
      long source = number(connection, READ, from);
      pause.run();
      long target = number(connection, READ, to);
      execute(connection, WRITE, source - 1, from);
      execute(connection, WRITE, target + 1, to);
    };
  }
}
