package dev.oarlock.compat.service;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import dev.oarlock.compat.monitor.Log;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLWarning;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Settings for single tables, and the names that people give in them. */
class TableSettingsTest extends Scenario {
  @BeforeEach
  void createTables() {
    given(
        """
        CREATE SCHEMA north; CREATE TABLE north.bin (id int PRIMARY KEY);
        CREATE TABLE "Order Details" (id int PRIMARY KEY); INSERT INTO "Order Details" VALUES (1);
        CREATE TABLE "Öl" (id int PRIMARY KEY);
        CREATE VIEW debtor AS SELECT * FROM customer;
        CREATE VIEW big_debtor AS SELECT * FROM debtor;
        CREATE VIEW city AS SELECT city, count(*) FROM customer GROUP BY city;
        CREATE TABLE event (id int PRIMARY KEY) PARTITION BY RANGE (id);
        CREATE TABLE early PARTITION OF event FOR VALUES FROM (0) TO (10);
        CREATE PROCEDURE restock() LANGUAGE sql AS 'SELECT 1'
        """);
  }

  @Test
  void aSettingThatWouldHaveNoEffectGetsAdvice() {
    Map.of(
            "table.custmer.lock_on_read = wait", "did you mean public.customer?",
            "table.nort.bin.lock_on_read = wait", "did you mean north.bin?",
            "table.north_bin.lock_on_read = wait", "did you mean north.bin?",
            "table.public.bin.require_lock = on", "did you mean north.bin?",
            "table.order_details.read_only = on", "did you mean public.\"Order Details\"?",
            "table.early.lock_on_read = wait", "name public.event in place of public.early",
            "table.debtor.granularity = 'table'", "name the table under it",
            "table.customer.system_files = 'north.bin, nosuch'", "names nosuch",
            "routine.restok.writes = customer", "did you mean public.restock?",
            "routine.restock.writes = custmer", "did you mean public.customer?")
        .forEach(
            (setting, advice) ->
                assertThat(messages(a.runs("SET oarlock." + setting)))
                    .singleElement()
                    .asString()
                    .contains(advice));
  }

  @Test
  void aSettingThatFindsItsTableGetsNoWarning() {
    for (String setting :
        List.of(
            "table.CUSTOMER.lock_on_read = wait",
            "table.bin.require_lock = on",
            "table.north.bin.system_files = 'customer, \"Order Details\"'",
            "table.\"Öl\".read_only = on",
            "table.event.granularity = 'table'",
            "table.debtor.lock_on_read = try",
            "routine.restock.writes = none")) {
      assertThat(messages(a.runs("SET oarlock." + setting))).as(setting).isEmpty();
    }
  }

  @Test
  void eachConnectionIsWarnedAndTheLogOnce() {
    try (Log log = new Log()) {
      for (Client client : List.of(a, b)) {
        client.with("table.cusstomer.lock_on_read=wait");
        assertThat(client.gets(Connection::getWarnings).getMessage())
            .contains("oarlock.table.cusstomer.lock_on_read", "public.customer");
      }
      assertThat(log.about("cusstomer")).singleElement().asString().startsWith("WARNING");
    }
  }

  @Test
  void aTableThatComesLaterHasItsSetting() {
    a.with("table.later.lock_on_read=wait").runs("CREATE TABLE later (id int PRIMARY KEY)");
    a.runs("INSERT INTO later VALUES (1)");
    a.runs("SELECT * FROM later");
    b.tries("LOCK RECORD later (1) NOWAIT").isRefused();
  }

  @Test
  void theCheckSeesUncommittedTablesAndLeavesTheTransactionAsItWas() {
    a.begins().runs("SET LOCAL search_path = north");
    a.runs("CREATE TABLE fresh (id int PRIMARY KEY)");
    assertThat(messages(a.runs("SET oarlock.table.fresh.require_lock = on"))).isEmpty();
    a.runs("SHOW search_path").returns("north");
  }

  @Test
  void theCheckDoesNotStartASnapshot() {
    a.runs("BEGIN ISOLATION LEVEL REPEATABLE READ");
    assertThat(messages(a.runs("SET oarlock.table.custmer.require_lock = on"))).hasSize(1);
    given("UPDATE customer SET credit = 11 WHERE id = 1");
    a.runs("SELECT credit FROM customer WHERE id = 1").returns("11");
  }

  @Test
  void aFileNamesATableWithASpace(@TempDir Path folder) throws Exception {
    Path file =
        Files.writeString(
            folder.resolve("locks.properties"),
            "table.\"Order Details\".lock-on-read = 'wait' # all");
    a.with("config=" + file).runs("SELECT * FROM \"Order Details\"");
    b.tries("LOCK RECORD \"Order Details\" (1) NOWAIT").isRefused();
  }

  @Test
  void aViewsSettingHoldsForReadsThroughIt() {
    a.with("table.debtor.lock_on_read=wait").runs("SELECT * FROM customer WHERE id = 1");
    nothingIsLocked();

    b.runs("LOCK RECORD customer (1)");
    Step read = a.tries("SELECT name FROM big_debtor WHERE id = 1").blocksInOarlock();
    b.runs("UNLOCK ALL");
    read.returns("Ann");
    b.tries("LOCK RECORD customer (1) NOWAIT").isRefused();

    a.runs("UNLOCK ALL");
    a.runs("SET oarlock.table.debtor.lock_on_read = try");
    b.runs("LOCK RECORD customer (1)");
    a.runs("SELECT name FROM big_debtor WHERE id = 1").returns("Ann");
  }

  @Test
  void theOutermostViewWithASettingDecides() {
    a.with("lock_on_read=wait").with("table.big_debtor.lock_on_read=off");
    a.runs("SELECT * FROM big_debtor WHERE id = 1");
    nothingIsLocked();
    a.runs("SELECT * FROM debtor WHERE id = 1");
    b.tries("LOCK RECORD customer (1) NOWAIT").isRefused();
  }

  @Test
  void aViewWhoseRowsAreNoRecordsSaysSo() {
    assertThat(messages(a.with("table.city.lock_on_read=wait").runs("SELECT * FROM city")))
        .singleElement()
        .asString()
        .contains("locks nothing here", "city");
  }

  private static List<String> messages(Step step) {
    return step.warnings().stream().map(SQLWarning::getMessage).toList();
  }
}
