package dev.oarlock.compat.nodes;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Coordination.JVM;
import static dev.oarlock.compat.harness.Coordination.POSTGRES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PgBouncerTest extends Scenario {
  @TempDir Path folder;

  @Test
  void inSessionModeLocksAreEnforcedAndAwaited() throws IOException {
    try (PgBouncer pooler = new PgBouncer(folder, database, "session")) {
      a.via(pooler.address()).runs("LOCK RECORD customer (1)");
      b.via(pooler.address()).tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
      b.runs("UPDATE customer SET credit = 21 WHERE id = 2").changes(1);

      Step update = b.tries("UPDATE customer SET credit = credit + 1 WHERE name = 'Ann'");
      // The pooler makes up the pid by which a step would be looked for.
      eventually(
          () ->
              assertThat(c.runs("SHOW LOCKS").columns("application", "state"))
                  .contains("b|waiting"));
      a.runs("UPDATE customer SET credit = 100 WHERE id = 1");
      a.disconnects();

      update.changes(1);
      assertThat(credits()).containsExactly(101, 21, 30);
      b.disconnects();
    }
  }

  @Test
  @OnlyIn(mode = POSTGRES, because = "a JVM's own locks never reach the pooler")
  void inSessionModeTheNextClientInheritsNoLock() throws IOException {
    try (PgBouncer pooler = new PgBouncer(folder, database, "session")) {
      a.via(pooler.address()).runs("LOCK RECORD customer (1)");
      Step lock = c.tries("LOCK RECORD customer (1)").blocksInOarlock();

      a.does(connection -> connection.abort(Runnable::run));

      lock.succeeds();
      b.via(pooler.address()).tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED);
      b.disconnects();
    }
  }

  /** With one server connection, every statement meets the same backend, as if it were its own. */
  @ParameterizedTest
  @CsvSource({
    "transaction, default_pool_size = 1",
    "transaction, default_pool_size = 20",
    "transaction, server_round_robin = 1",
    "statement, default_pool_size = 20"
  })
  @OnlyIn(mode = POSTGRES, because = "a JVM's own locks need no backend of their own")
  void aPoolerThatSharesBackendsIsRefused(String mode, String setting) throws IOException {
    try (PgBouncer pooler = new PgBouncer(folder, database, mode, setting)) {
      List<String> before = advisoryLocks();

      for (Client client : List.of(a, b)) {
        assertThatThrownBy(client.via(pooler.address())::connection)
            .cause()
            .hasFieldOrPropertyWithValue("SQLState", "55000")
            .hasMessageContaining("pool");
      }

      eventually(() -> assertThat(advisoryLocks()).isEqualTo(before));
      c.runs("LOCK FILE customer FOR WRITE NOWAIT");
    }
  }

  @Test
  @OnlyIn(mode = JVM, because = "advisory locks cannot go through this pooler")
  void inTransactionModeOneJvmStillHasItsLocks() throws IOException {
    try (PgBouncer pooler = new PgBouncer(folder, database, "transaction")) {
      List<String> before = advisoryLocks();
      a.via(pooler.address()).withDriverOption("prepareThreshold=0");
      b.via(pooler.address()).withDriverOption("prepareThreshold=0").with("on_conflict=fail");

      a.runs("LOCK RECORD customer (1)");

      b.tries("DELETE FROM customer WHERE name = 'Ann'").fails(RECORD_LOCKED);
      b.runs("DELETE FROM customer WHERE name = 'Bob'").changes(1);
      a.disconnects();
      b.disconnects();
      eventually(() -> assertThat(advisoryLocks()).as("stranded in the pool").isEqualTo(before));
    }
  }

  @ParameterizedTest
  @CsvSource({"0", "2"})
  @OnlyIn(mode = JVM, because = "advisory locks cannot go through this pooler")
  void aLookUpDoesNotWaitForABackendThatItsAskerHas(int timeoutSeconds) throws IOException {
    try (PgBouncer pooler =
        new PgBouncer(folder, database, "transaction", "default_pool_size = 1")) {
      a.via(pooler.address()).withDriverOption("prepareThreshold=0");
      a.runs("BEGIN ISOLATION LEVEL REPEATABLE READ");

      a.does(
          connection -> {
            try (Statement statement = connection.createStatement()) {
              statement.setQueryTimeout(timeoutSeconds);
              assertThat(statement.executeUpdate("UPDATE customer SET credit = 0")).isEqualTo(3);
            }
          });

      a.runs("COMMIT");
      a.disconnects();
    }
  }

  private List<String> advisoryLocks() {
    return committed(
        """
        SELECT pid, classid, objid FROM pg_locks JOIN pg_database d ON d.oid = database
        WHERE locktype = 'advisory' AND datname = current_database() ORDER BY 1, 2, 3
        """);
  }
}
