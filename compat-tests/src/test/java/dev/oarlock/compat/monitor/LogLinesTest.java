package dev.oarlock.compat.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The lines about long waits and about statements that are locked coarsely. */
class LogLinesTest extends Scenario {
  @Test
  void aLongWaitIsLoggedWithItsHolderAndWithNoControlCharacter() {
    given("CREATE TABLE awaited (name text PRIMARY KEY)");
    try (Log log = new Log()) {
      Client brief = client("brief");
      a.runs("LOCK RECORD awaited (?)", "x\u001b[2J\n");
      brief.tries("LOCK RECORD awaited (?) WAIT 0.1", "x\u001b[2J\n").fails("55P03");
      Step insert = b.tries("INSERT INTO awaited VALUES (?)", "x\u001b[2J\n").blocksInOarlock();

      eventually(() -> assertThat(log.about("public.awaited")).isNotEmpty());
      a.runs("UNLOCK ALL");
      insert.changes(1);

      assertThat(log.about("public.awaited"))
          .singleElement()
          .asString()
          .startsWith("WARNING Oarlock: \"b\" (process " + b.process())
          .contains(
              "has waited 5 s for record (x\\u001b[2J\\n) of public.awaited",
              "in: INSERT INTO awaited VALUES (?)",
              "\"a\" (process " + a.process() + ") holds");
    }
  }

  @Test
  void aLongWaitSaysSoIfItsOwnThreadLastUsedTheHolder() {
    given("CREATE TABLE reread (id int PRIMARY KEY); INSERT INTO reread VALUES (1)");
    Connection holder = a.with("lock_on_read=wait").connection();
    try (Log log = new Log()) {
      Step own =
          b.with("lock_on_read=wait")
              .tries(
                  connection -> {
                    for (Connection each : List.of(holder, connection)) {
                      each.createStatement()
                          .executeQuery("SELECT * FROM reread WHERE id = 1")
                          .next();
                    }
                  })
              .blocksInOarlock();
      Step other = c.tries("DELETE FROM reread WHERE id = 1").blocksInOarlock();

      eventually(() -> assertThat(log.about("public.reread")).hasSize(2));
      a.runs("UNLOCK ALL");
      own.succeeds();
      b.runs("UNLOCK ALL");
      other.changes(1);

      assertThat(log.about("public.reread"))
          .filteredOn(line -> line.contains("the waiting thread itself was the last to use"))
          .singleElement()
          .asString()
          .startsWith("WARNING Oarlock: \"b\"")
          .contains("\"a\" (process " + a.process() + ") holds", "lost_updates=prevent");
    }
  }

  @Test
  void aWideStatementIsLoggedOnceWhateverItsValuesAndCountedEachTime() {
    given(
        """
        CREATE TABLE purchase (id int PRIMARY KEY);
        CREATE FUNCTION charge() RETURNS trigger LANGUAGE plpgsql
          AS $$ BEGIN UPDATE customer SET credit = credit - 1; RETURN NEW; END $$;
        CREATE TRIGGER charging AFTER INSERT ON purchase FOR EACH ROW EXECUTE FUNCTION charge();
        CREATE FUNCTION improvise(sql text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN EXECUTE sql; END $$
        """);
    try (Log log = new Log()) {
      a.runs("INSERT INTO purchase VALUES (1)");
      b.runs("INSERT INTO purchase VALUES (?), (?)", 2, 3);
      a.runs("SELECT improvise('SELECT 1')");
      a.runs("SELECT improvise('SELECT 2')");
      a.runs("DELETE FROM purchase WHERE id > 1");

      assertThat(log.about("purchase"))
          .singleElement()
          .asString()
          .startsWith("INFO")
          .contains("any application record lock in public.customer", "trigger charging");
      assertThat(log.about("improvise"))
          .singleElement()
          .asString()
          .contains("any application lock");
    }
    Bean bean = new Bean(database);
    eventually(bean::name);
    assertThat(bean.count("public.customer", "wideStatements")).isEqualTo(2);
    assertThat(bean.count("public.purchase", "wideStatements")).isZero();
    assertThat(bean.count("*", "wideStatements")).isEqualTo(2);
  }
}
