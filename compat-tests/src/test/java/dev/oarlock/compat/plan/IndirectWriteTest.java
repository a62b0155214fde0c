package dev.oarlock.compat.plan;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCK_REFUSED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.oarlock.compat.harness.Scenario;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Writes that the statement does not name: cascades, rules, triggers and routines. */
class IndirectWriteTest extends Scenario {
  private static final String WIPE =
      "CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM visit RETURNING 1';";
  private static final String ON_EVENT =
      WIPE
          + "CREATE FUNCTION on_event() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM wipe(); RETURN NEW; END';";
  private static final String DYNAMIC =
      """
      CREATE FUNCTION wipe(target text) RETURNS void LANGUAGE plpgsql
        AS $$ BEGIN EXECUTE format('DELETE FROM %I', target); END $$
      """;

  @BeforeEach
  void createTables() {
    given(
        """
        CREATE TABLE visit (id int PRIMARY KEY, customer int);
        INSERT INTO visit VALUES (5, 1);
        CREATE TABLE note (id int PRIMARY KEY);
        CREATE TABLE unrelated (id int PRIMARY KEY)
        """);
    b.with("on_conflict=fail");
  }

  /** A schema, and a statement that changes visit 5 because of it. */
  static Stream<Arguments> causes() {
    String reference = "ALTER TABLE visit ADD FOREIGN KEY (customer) REFERENCES customer ";
    String delete = "DELETE FROM customer WHERE id = 1";
    String insert = "INSERT INTO note VALUES (1)";
    return Stream.of(
        cause("a delete that cascades", reference + "ON DELETE CASCADE", delete),
        cause("a delete that sets null", reference + "ON DELETE SET NULL", delete),
        cause(
            "a key change that cascades",
            reference + "ON UPDATE CASCADE",
            "UPDATE customer SET id = 9 WHERE id = 1"),
        cause("a truncate that cascades", reference, "TRUNCATE customer CASCADE"),
        cause(
            "a cascade of two steps",
            "INSERT INTO note VALUES (1); ALTER TABLE note ADD FOREIGN KEY (id) REFERENCES customer ON DELETE CASCADE;"
                + "ALTER TABLE visit ADD FOREIGN KEY (customer) REFERENCES note ON DELETE CASCADE",
            delete),
        cause("a rule", "CREATE RULE tidy AS ON INSERT TO note DO ALSO DELETE FROM visit", insert),
        cause("a function", WIPE, "SELECT wipe()"),
        cause("a function in FROM", WIPE, "SELECT * FROM public.wipe()"),
        cause(
            "a function in a view",
            WIPE + "CREATE VIEW trap AS SELECT wipe()",
            "SELECT * FROM trap"),
        cause(
            "a function in a default",
            WIPE + "ALTER TABLE note ADD n int DEFAULT 0, ALTER n SET DEFAULT wipe()",
            insert),
        cause(
            "a function with a standard body",
            "CREATE FUNCTION wipe() RETURNS void BEGIN ATOMIC DELETE FROM visit; END",
            "SELECT wipe()"),
        cause(
            "a recursive function",
            "CREATE FUNCTION dig(n int) RETURNS void LANGUAGE plpgsql AS"
                + " 'BEGIN IF n > 0 THEN PERFORM dig(n - 1); ELSE DELETE FROM visit; END IF; END'",
            "SELECT dig(2)"),
        cause(
            "a procedure",
            "CREATE PROCEDURE tidy() LANGUAGE sql AS 'DELETE FROM visit'",
            "CALL tidy()"),
        cause(
            "a row trigger",
            ON_EVENT
                + "CREATE TRIGGER t AFTER INSERT ON note FOR EACH ROW EXECUTE FUNCTION on_event()",
            insert),
        cause(
            "a statement trigger",
            ON_EVENT + "CREATE TRIGGER t BEFORE TRUNCATE ON note EXECUTE FUNCTION on_event()",
            "TRUNCATE note"),
        cause(
            "a trigger on a view",
            ON_EVENT
                + "CREATE VIEW inbox AS SELECT 1 AS id;"
                + "CREATE TRIGGER t INSTEAD OF INSERT ON inbox FOR EACH ROW EXECUTE FUNCTION on_event()",
            "INSERT INTO inbox VALUES (1)"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("causes")
  void meetsLocksInTheTablesThatItReachesAndNoOthers(String schema, String sql) {
    given(schema);
    a.runs("LOCK RECORD visit (5)");
    c.runs("LOCK FILE unrelated");

    b.tries(sql).isRefused();
    assertThat(committed("TABLE visit")).containsExactly("5|1");

    a.runs("UNLOCK ALL");
    b.runs(sql);
    assertThat(committed("TABLE visit")).doesNotContain("5|1");
  }

  @Test
  void holdsTheRowsThatItChanged() {
    given(WIPE);
    a.begins().runs("SELECT wipe()");

    b.tries("LOCK RECORD visit (5)").fails(RECORD_LOCKED);
    b.tries("LOCK FILE visit FOR READ").fails(TABLE_LOCK_REFUSED);
  }

  @Test
  void whatCannotFireHoldsNobodyUp() {
    given(
        ON_EVENT
            + """
        CREATE TRIGGER t AFTER DELETE ON note FOR EACH ROW EXECUTE FUNCTION on_event();
        CREATE FUNCTION visits() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM visit';
        ALTER TABLE visit ADD FOREIGN KEY (customer) REFERENCES customer ON UPDATE CASCADE
        """);
    a.runs("LOCK RECORD visit (5)");

    b.runs("INSERT INTO note VALUES (1)").changes(1);
    b.runs("SELECT visits()").returns("1");
    b.runs("UPDATE customer SET credit = 0 WHERE id = 1").changes(1);
    b.runs("DELETE FROM customer WHERE id = 2").changes(1);
  }

  @Test
  void aTriggerThatRewritesTheKeyDoesNotSlipPast() {
    given(
        """
        CREATE FUNCTION shift() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.id = NEW.id + 1; RETURN NEW; END';
        CREATE TRIGGER t BEFORE INSERT ON note FOR EACH ROW EXECUTE FUNCTION shift()
        """);
    a.runs("LOCK RECORD note (2)");

    b.tries("INSERT INTO note VALUES (1)").isRefused();
  }

  @Test
  void aDeferredTriggerDoesNotSlipPastALockTakenBeforeTheCommit() {
    given(
        ON_EVENT
            + "CREATE CONSTRAINT TRIGGER t AFTER INSERT ON note INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION on_event()");
    a.begins().runs("INSERT INTO note VALUES (1)");

    b.tries("LOCK RECORD visit (5)").isRefused();
  }

  @Test
  void dynamicSqlMeetsEveryLock() {
    given(DYNAMIC);
    a.runs("LOCK RECORD visit (5)");

    b.tries("SELECT wipe('vi' || 'sit')").isRefused();
    b.tries("DO $$ BEGIN EXECUTE 'DELETE FROM vi' || 'sit'; END $$").isRefused();
  }

  @Test
  void aDeclarationNarrowsDynamicSql() {
    given(DYNAMIC);
    b.with("routine.wipe.writes=note");
    a.runs("LOCK RECORD visit (5)");
    b.runs("SELECT wipe('note')");

    a.runs("LOCK RECORD note (1)");

    b.tries("SELECT wipe('note')").isRefused();
  }

  private static Arguments cause(String name, String schema, String sql) {
    return arguments(named(name, schema), sql);
  }
}
