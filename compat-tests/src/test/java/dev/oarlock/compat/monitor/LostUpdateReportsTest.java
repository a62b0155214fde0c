package dev.oarlock.compat.monitor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Statement;
import java.util.List;
import javax.management.openmbean.CompositeData;
import jdk.jfr.consumer.RecordedEvent;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the bean, the flight recorder, the log and the file say of a lost update. */
class LostUpdateReportsTest extends Scenario {
  private static final String READ = "SELECT credit FROM customer WHERE id = ?";
  private static final String WRITE = "UPDATE customer SET credit = ? WHERE id = ?";
  private static final String HERE = "(LostUpdateReportsTest.java:";

  @Test
  void theBeanHasTheRowsOfShowLostUpdatesWithTheFix() {
    use("lost_updates=report");
    raceOnCustomer().succeeds();
    Bean bean = new Bean(database);
    eventually(bean::name);

    assertThat(bean.lostUpdates()).hasSize(1);
    CompositeData site = bean.lostUpdates().get(0);
    assertThat(
            site.getAll(
                new String[] {
                  "tableName",
                  "columns",
                  "state",
                  "executions",
                  "lost",
                  "readStatement",
                  "writeStatement",
                  "breaks",
                  "note"
                }))
        .containsExactly("public.customer", "credit", "losing", 1L, 1L, READ, WRITE, 0L, "");
    assertThat(c.runs("SHOW LOST UPDATES").rows().get(0))
        .containsEntry("read_site", (String) site.get("readSite"))
        .containsEntry("write_site", (String) site.get("writeSite"));
    assertThat((String) site.get("fix")).contains("FOR UPDATE");
  }

  @Test
  void eachLossIsAnEvent() throws IOException {
    use("lost_updates=report");
    // Texts that no other test sends: Java 17 can record null for one that an earlier recording
    // had.
    String read = "SELECT credit AS recorded FROM customer WHERE id = ?";
    String write = "UPDATE customer AS recorded SET credit = ? WHERE id = ?";

    List<RecordedEvent> events =
        Recorded.during(
            database,
            () -> {
              for (int i = 0; i < 2; i++) {
                race(
                        read.replace("?", "1"),
                        write.replace("?", "1"),
                        "UPDATE customer SET credit = credit + 1 WHERE id = 1")
                    .succeeds();
              }
            });

    assertThat(events).hasSize(2);
    RecordedEvent loss = events.get(0);
    assertThat(loss.getEventType().getName()).isEqualTo("dev.oarlock.LostUpdate");
    assertThat(List.of("table", "columns", "readStatement", "writeStatement", "refused"))
        .map(loss::<Object>getValue)
        .containsExactly("public.customer", "credit", read, write, false);
    assertThat(loss.getString("readSite")).contains(HERE).isNotEqualTo(loss.getString("writeSite"));
    assertThat(loss.getString("writeSite")).contains(HERE);
  }

  @Test
  void onlyTheFirstLossOfEachSiteIsLogged() {
    given("CREATE TABLE raced (id int PRIMARY KEY, n int); INSERT INTO raced VALUES (1, 0)");
    use("lost_updates=report");
    try (Log log = new Log()) {
      for (String columns : List.of("n", "n", "id, n", "n", "id, n")) {
        race(
                "SELECT " + columns + " FROM raced WHERE id = 1",
                "UPDATE raced SET n = 7 WHERE id = 1",
                "UPDATE raced SET n = 8 WHERE id = 1")
            .succeeds();
      }

      assertThat(c.runs("SHOW LOST UPDATES").columns("lost")).containsExactly("3", "2");
      assertThat(log.about("public.raced"))
          .hasSize(2)
          .first()
          .asString()
          .startsWith("WARNING Oarlock: an update was lost in public.raced (n)")
          .containsSubsequence(
              "SELECT n FROM raced WHERE id = ?", HERE, "UPDATE raced SET n = ?", HERE);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"off", "on"})
  void noKeyLiteralOrValueIsToldWhateverRedactSays(String redact) throws IOException {
    // Not a temporary folder, since the JVM writes the file again when it ends.
    Path file = Path.of("target", "sites", database.name());
    String table = "vault_" + redact;
    given(
        "CREATE TABLE %1$s (id text PRIMARY KEY, n bigint, memo text); INSERT INTO %1$s VALUES ('secret', 0, '')"
            .formatted(table));
    use("lost_updates=strict", "lost_updates_file=" + file, "redact=" + redact);
    String read =
        "SELECT n, E'secret\\n', $x$secret$x$, U&'secret', x'987654321', -9.87654321e3 /* secret */ FROM %s WHERE id = 'secret' -- secret"
            .formatted(table);
    String write =
        "UPDATE %s SET n = 987654321, memo = 'it''s secret' WHERE id IN ('secret')"
            .formatted(table);
    StringBuilder told = new StringBuilder();

    try (Log log = new Log()) {
      List<RecordedEvent> events =
          Recorded.during(
              database, () -> told.append(race(read, write, write).fails("40001").error()));
      assertThat(events).singleElement().matches(loss -> loss.getBoolean("refused"));
      assertThat(log.about(table)).singleElement().asString().contains("was refused");
      told.append(events).append(log.about(table));
    }
    eventually(() -> assertThat(contentOf(file.toFile())).contains("lost = 1"));
    told.append(contentOf(file.toFile())).append(c.runs("SHOW LOST UPDATES").rows());

    assertThat(told).doesNotContain("secret", "87654321");
  }

  private void use(String... settings) {
    for (Client client : List.of(a, b, c)) {
      List.of(settings).forEach(client::with);
    }
  }

  private Step raceOnCustomer() {
    return race(
        READ.replace("?", "1"),
        "UPDATE customer SET credit = 5 WHERE id = 1",
        "UPDATE customer SET credit = credit + 1 WHERE id = 1");
  }

  /** Client b commits its write between the read and the write of client a. */
  private Step race(String read, String write, String rival) {
    b.connection();
    return a.tries(
        connection -> {
          try (Statement statement = connection.createStatement()) {
            statement.executeQuery(read).next();
            b.runs(rival);
            statement.executeUpdate(write);
          }
        });
  }
}
