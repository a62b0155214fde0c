package dev.oarlock.compat.service;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.sql.DriverManager;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Keys and names stay text in the SQL that Oarlock builds, and in its messages. */
class HostileTextTest extends Scenario {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "o'); DROP TABLE customer; --",
        "back\\'slash\\",
        "\"; SELECT 1; \"",
        "? {fn now()} $1 $$ %s %s",
        "line\nbreak \u001b[2J \u202e /*",
        "oarlock_hit_0_00_ é \ud83d\udd12"
      })
  void asAKeyAndAsEveryName(String text) {
    String name = '"' + text.replace("\"", "\"\"") + '"';
    given(
        "CREATE SCHEMA %1$s; CREATE TABLE %1$s.%1$s (%1$s text PRIMARY KEY, n int)"
            .formatted(name));
    String table = name + "." + name;
    a.runs("SET standard_conforming_strings = off");
    b.runs("SET standard_conforming_strings = off");
    a.runs("INSERT INTO " + table + " VALUES (?, 0), ('plain', 0)", text);
    c.begins().runs("UPDATE " + table + " SET n = 0 WHERE " + name + " LIKE 'plain'").changes(1);
    a.runs("LOCK RECORD " + table + " (?) NOWAIT", text);
    c.commits();

    b.runs("SET oarlock.on_conflict = skip");
    b.runs("UPDATE " + table + " SET n = 1").changes(1);
    assertThat(b.runs("SHOW LOCKED SET").columns("record")).containsExactly(text);
    b.runs(
            "INSERT INTO "
                + table
                + " VALUES (?, 2) ON CONFLICT ("
                + name
                + ") DO UPDATE SET n = 2",
            text)
        .changes(0);
    b.runs("INSERT INTO " + table + " SELECT 'new', 0").changes(1);
    b.runs("SET oarlock.on_conflict = fail");
    String message = b.tries("DELETE FROM " + table).fails(RECORD_LOCKED).error().getMessage();
    assertThat(message.chars()).noneMatch(c -> Character.isISOControl(c) || c == '\u202e');
    a.runs("SET oarlock.lock_on_read = wait");
    a.runs("SELECT n FROM " + table + " ORDER BY n DESC").returns("1", "0", "0");
    a.runs("REREAD " + table + " (?)", text).returns(text + "|0");

    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "?password=s3cret&oarlock.on_conflict=never",
        "?oarlock.on_conflict=wait;password=s3cret",
        "?oarlock.nothing=1&password=s3cret",
        "?user=nobody_at_all&password=s3cret",
        "?oarlock.config=/no/such/file?password=s3cret",
        "?oarlock.lock_timeout=%zz&password=s3cret"
      })
  void aPasswordIsInNoMessage(String parameters) {
    StringWriter trace = new StringWriter();

    catchThrowable(() -> DriverManager.getConnection(database.url(Database.OARLOCK) + parameters))
        .printStackTrace(new PrintWriter(trace));

    assertThat(trace.toString()).contains("SQLException").doesNotContain("s3cret");
  }
}
