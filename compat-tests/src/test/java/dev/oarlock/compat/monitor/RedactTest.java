package dev.oarlock.compat.monitor;

import static dev.oarlock.compat.harness.Conflict.DEADLOCK;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import jdk.jfr.consumer.RecordedEvent;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** With {@code redact} on, no value gets into a message, a log line, a report or an event. */
class RedactTest extends Scenario {
  /** Too long for a pid or a line number. The second is the first as a guard spells it. */
  private static final String[] SECRETS = {"987654321", "393837363534333231"};

  @BeforeEach
  void lockASecret() {
    given(
        """
        CREATE TABLE card (id bigint PRIMARY KEY, n int CHECK (n >= 0));
        INSERT INTO card VALUES (9876543210, 0), (9876543211, 0), (5, 0)
        """);
    a.with("redact=on").runs("LOCK RECORD card (9876543210)");
  }

  @Test
  void refusalsToAnyConnection() {
    b.with("on_conflict=fail");
    for (String sql :
        List.of(
            "LOCK RECORD card (9876543210)",
            "LOCK RECORD card (9876543210) WAIT 0.01",
            "LOCK FILE card",
            "DELETE FROM card WHERE id = 9876543210",
            "DELETE FROM card")) {
      assertThat(told(b.tries(sql).fails("55P03").error())).contains("record (?)", "public.card");
    }
    assertThat(b.runs("SHOW LOCKS").columns("record")).contains("9876543210");
  }

  @Test
  void badKeysAndSyntax() {
    for (String key :
        List.of(
            "'9876543210x'",
            "9876543210.5",
            "98765432109876543210",
            "1 9876543210",
            "'9876543210")) {
      assertThat(told(a.tries("LOCK RECORD card (" + key + ")").error())).contains("Oarlock: ");
    }
  }

  @Test
  void theVendorsRules() {
    a.runs("OPEN FILE card AS one");
    a.runs("OPEN FILE card AS two");
    a.begins().runs("UPDATE card SET n = 1 WHERE id = 9876543210");
    assertThat(told(a.runs("UNLOCK RECORD card (9876543210)").warnings().get(0))).contains("(?)");

    b.with("require_lock=on");
    assertThat(told(b.tries("DELETE FROM card WHERE id = 9876543211").fails("55000").error()))
        .contains("(?)");

    c.runs("LOAD RECORD card (9876543210)");
    assertThat(told(c.tries("DELETE FROM card WHERE id = 9876543210").fails("55P03").error()))
        .contains("(?)", "loaded");

    Client handles = client("handles").with("co_file_mode=difusr");
    handles.runs("OPEN FILE card AS one");
    handles.runs("OPEN FILE card AS two");
    handles.runs("LOCK RECORD one (9876543211)");
    assertThat(told(handles.tries("LOCK RECORD two (9876543211) NOWAIT").error())).contains("(?)");
  }

  @Test
  void anEditOfARowThatHasChanged() {
    Step edit =
        b.with("profile=advantage")
            .tries(
                connection -> {
                  try (Statement statement =
                      connection.createStatement(
                          ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE)) {
                    ResultSet row =
                        statement.executeQuery("SELECT * FROM card WHERE id = 9876543211");
                    row.next();
                    given("UPDATE card SET n = 7 WHERE id = 9876543211");
                    row.updateInt("n", 1);
                  }
                });

    assertThat(told(edit.fails("40001").error())).contains("record (?)");
  }

  /** pgjdbc quotes a batch's failed entry as it was sent, which is with its guard. */
  @Test
  void theServersErrorInAGuardedBatch() {
    Step batch = b.triesBatch("UPDATE card SET n = -1 WHERE id + 0 = ?", 5);

    assertThat(told(batch.fails("23514").error())).contains("card_n_check");
  }

  @Test
  void deadlocksLogLinesAndEvents() throws IOException {
    given(
        "CREATE FUNCTION conceal(n bigint) RETURNS void LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'SELECT 1'; END $$");
    try (Log log = new Log()) {
      List<RecordedEvent> events =
          Recorded.during(
              database,
              () -> {
                b.runs("LOCK RECORD card (9876543211) /* 987654321 */");
                Step first = b.tries("DELETE FROM card WHERE id = 9876543210").blocksInOarlock();
                eventually(() -> assertThat(log.about("public.card")).isNotEmpty());
                Step second = a.tries("DELETE FROM card WHERE id = '9876543211'");
                Step victim = Step.firstToFail(first, second).fails(DEADLOCK);
                assertThat(told(victim.error())).contains("deadlock");
                (victim == first ? b : a).runs("UNLOCK ALL");
                (victim == first ? second : first).succeeds();
                (victim == first ? a : b).runs("UNLOCK ALL");
                c.runs("SELECT conceal(9876543210)");
              });

      assertThat(events)
          .extracting(event -> event.getEventType().getName())
          .contains("dev.oarlock.Deadlock", "dev.oarlock.LockWait");
      assertThat(events.toString()).contains("WHERE id = ?").doesNotContain(SECRETS);
      assertThat(log.about("conceal(?)")).hasSize(1);
      assertThat(log.about(SECRETS[0])).isEmpty();
    }
    assertThat(new Bean(database).deadlockReports())
        .singleElement()
        .asString()
        .doesNotContain(SECRETS);
  }

  /** All that a log would get of it, which must hold no secret. */
  private static String told(SQLException error) {
    StringWriter text = new StringWriter();
    error.forEach(link -> link.printStackTrace(new PrintWriter(text, true)));
    assertThat(text.toString()).doesNotContain(SECRETS);
    return text.toString();
  }
}
