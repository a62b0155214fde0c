package dev.oarlock.compat.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Scenario;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Random;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.postgresql.util.PSQLException;

/**
 * However a wait ends just as it is granted, it has either its lock or none, never a trace of one.
 */
class RacingTheGrantTest extends Scenario {
  private static final int ROUNDS = 25;
  private static final int TIMEOUT_MILLIS = 30;

  enum Ending {
    OARLOCKS_TIMEOUT("SET oarlock.lock_timeout = " + TIMEOUT_MILLIS, "55P03"),
    SERVERS_LOCK_TIMEOUT("SET LOCAL lock_timeout = " + TIMEOUT_MILLIS, "55P03"),
    STATEMENT_TIMEOUT("SET LOCAL statement_timeout = " + TIMEOUT_MILLIS, "57014"),
    CANCEL("SELECT", "57014"),
    CLOSE("SELECT", "57014"),
    INTERRUPT("SELECT", "57014");

    final String setUp;
    final String sqlState;

    Ending(String setUp, String sqlState) {
      this.setUp = setUp;
      this.sqlState = sqlState;
    }
  }

  @ParameterizedTest
  @EnumSource
  void leavesNothingHalfDone(Ending ending) throws Exception {
    Random random = new Random(7);
    Connection waiter = b.connection();
    for (int round = 0; round < ROUNDS; round++) {
      a.runs("LOCK RECORD customer (1)");
      b.runs("LOCK RECORD customer (2)");
      b.runs("BEGIN; SELECT 1");
      Statement statement = waiter.createStatement();
      statement.execute(ending.setUp);
      AtomicReference<SQLException> failure = new AtomicReference<>();
      Thread thread = new Thread(() -> failure.set(tryToLock(statement)));
      thread.start();
      while (thread.isAlive() && LockSupport.getBlocker(thread) == null) {
        Thread.onSpinWait();
      }

      Thread granter = new Thread(() -> unlockAfter(TIMEOUT_MILLIS));
      granter.start();
      LockSupport.parkNanos((TIMEOUT_MILLIS - 2) * 1_000_000L + random.nextInt(4_000_000));
      switch (ending) {
        case CANCEL -> statement.cancel();
        case CLOSE -> statement.close();
        case INTERRUPT -> thread.interrupt();
        default -> {}
      }
      granter.join();
      thread.join();

      SQLException error = failure.get();
      // The server's timeout may hit a call that takes advisory locks, and a failed transaction can
      // unlock none.
      boolean unlocksLate = Coordination.POSTGRES.isCurrent() && error instanceof PSQLException;
      if (!unlocksLate) {
        requireLocksAfter(error);
      }
      if (error != null) {
        assertThat(error.getSQLState()).isEqualTo(ending.sqlState);
      }
      if (error != null && ending != Ending.OARLOCKS_TIMEOUT) {
        b.tries("SHOW work_mem").fails("25P02");
      } else if (ending != Ending.STATEMENT_TIMEOUT) {
        b.runs("SHOW work_mem");
      }
      b.runs("ROLLBACK");
      requireLocksAfter(error);
      b.runs("UNLOCK ALL");
    }
  }

  private void requireLocksAfter(SQLException error) {
    assertThat(c.runs("SHOW LOCKS").columns("application", "record", "state"))
        .as("after %s", (Object) error)
        .filteredOn(row -> !row.contains("|null|"))
        .containsExactlyInAnyOrder(
            error == null ? new String[] {"b|1|held", "b|2|held"} : new String[] {"b|2|held"});
  }

  private static SQLException tryToLock(Statement statement) {
    try {
      statement.execute("LOCK RECORD customer (1)");
      return null;
    } catch (SQLException e) {
      return e;
    }
  }

  private void unlockAfter(int millis) {
    LockSupport.parkNanos(millis * 1_000_000L);
    try (Statement statement = a.connection().createStatement()) {
      statement.execute("UNLOCK ALL");
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }
}
