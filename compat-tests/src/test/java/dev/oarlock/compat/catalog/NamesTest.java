package dev.oarlock.compat.catalog;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A name means the table that the server takes it for, now. */
class NamesTest extends Scenario {
  private static final String TOUCH = "UPDATE customer SET credit = 0 WHERE id = 1";

  @BeforeEach
  void createASecondSchema() {
    given(
        """
        CREATE SCHEMA north;
        CREATE TABLE north.customer (LIKE customer INCLUDING ALL);
        INSERT INTO north.customer TABLE customer
        """);
    b.with("on_conflict=fail");
  }

  @Test
  void quotingAndCaseTellTablesApart() {
    given(
        "CREATE TABLE \"Customer\" (\"Id\" int PRIMARY KEY, id int); INSERT INTO \"Customer\" VALUES (1, 2)");
    a.runs("LOCK RECORD \"Customer\" (1)");

    b.runs("DELETE FROM Customer WHERE Id = 1").changes(1);
    b.tries("DELETE FROM \"Customer\" WHERE Id = 2").fails(RECORD_LOCKED);
    b.tries("DELETE FROM U&\"\\0043ustomer\" WHERE \"Id\" = 1").isRefused();
    b.tries("DELETE FROM " + database.name() + ".public.\"Customer\"").isRefused();
  }

  @Test
  void aLongNameIsCutAsTheServerCutsIt() {
    String name = "t".repeat(63);
    given("CREATE TABLE " + name + " (id int PRIMARY KEY)");
    a.runs("LOCK RECORD " + name + " (1)");

    b.tries("INSERT INTO " + name + "_and_more VALUES (1)").fails(RECORD_LOCKED);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SET search_path TO north, public",
        "SET SCHEMA 'north'",
        "SELECT set_config('search_path', 'north', false)",
        "DO $$ BEGIN SET search_path = north; END $$"
      })
  void followsTheSearchPath(String change) {
    b.runs(TOUCH);
    b.runs(change);
    a.runs("LOCK RECORD north.customer (1)");

    b.tries(TOUCH).fails(RECORD_LOCKED);

    b.runs("RESET search_path");
    b.runs(TOUCH).changes(1);
  }

  @Test
  void followsTheSchemaGivenThroughJdbc() {
    a.withDriverOption("currentSchema=north").runs("LOCK RECORD customer (1)");
    b.runs(TOUCH).changes(1);

    b.does(connection -> connection.setSchema("north"));

    b.tries(TOUCH).fails(RECORD_LOCKED);
  }

  @Test
  void followsASearchPathSetEarlierInTheSameString() {
    a.runs("LOCK RECORD north.customer (1)");
    b.runs(TOUCH);

    b.tries("SET search_path = north; " + TOUCH).isRefused();
  }

  @ParameterizedTest
  @CsvSource({
    "SET search_path = north, ROLLBACK",
    "SET LOCAL search_path = north, COMMIT",
    "SAVEPOINT s; SET search_path = north, ROLLBACK TO s"
  })
  void followsASearchPathThatIsUndone(String change, String undo) {
    a.runs("LOCK RECORD public.customer (1)");
    b.runs("BEGIN");
    b.runs(change);
    b.runs(TOUCH).changes(1);

    b.runs(undo);

    b.tries(TOUCH).fails(RECORD_LOCKED);
  }

  @Test
  void aTemporaryTableHidesTheRealOneFromItsConnectionOnly() {
    a.runs("LOCK FILE customer");
    b.tries(TOUCH).fails(TABLE_LOCKED);

    b.runs("CREATE TEMP TABLE customer (id int PRIMARY KEY, credit int)");
    b.runs(TOUCH).changes(0);
    c.with("on_conflict=fail").tries(TOUCH).fails(TABLE_LOCKED);

    b.runs("DISCARD TEMP");
    b.tries(TOUCH).fails(TABLE_LOCKED);
  }

  @Test
  void aTemporaryTableCanEndWithItsTransaction() {
    a.runs("LOCK RECORD customer (1)");
    b.begins().runs("CREATE TEMP TABLE customer (id int PRIMARY KEY, credit int) ON COMMIT DROP");
    b.runs(TOUCH).changes(0);

    b.commits();

    b.tries(TOUCH).fails(RECORD_LOCKED);
  }

  @Test
  void aPartitionsRecordsBelongToItsRoot() {
    given(
        """
        CREATE TABLE sale (id int PRIMARY KEY) PARTITION BY RANGE (id);
        CREATE TABLE sale_low PARTITION OF sale FOR VALUES FROM (0) TO (10) PARTITION BY RANGE (id);
        CREATE TABLE sale_lowest PARTITION OF sale_low DEFAULT;
        INSERT INTO sale VALUES (1), (2), (3)
        """);
    a.runs("LOCK RECORD sale (1)");
    a.runs("LOCK RECORD sale_lowest (2)");

    b.tries("DELETE FROM sale_lowest WHERE id = 1").fails(RECORD_LOCKED);
    b.tries("DELETE FROM sale WHERE id = 2").fails(RECORD_LOCKED);
    b.tries("TRUNCATE sale_low").isRefused();
    b.runs("DELETE FROM sale_low WHERE id > 2").changes(1);
    assertThat(b.runs("SHOW LOCKS").columns("table_name")).containsOnly("public.sale");
  }

  @Test
  void aWriteToAParentMeetsItsChildrensLocks() {
    given(
        "CREATE TABLE member (PRIMARY KEY (id)) INHERITS (customer); INSERT INTO member (id) VALUES (7)");
    a.runs("LOCK RECORD member (7)");

    b.tries("DELETE FROM customer WHERE id = 7").fails(RECORD_LOCKED);
    b.tries("DELETE FROM customer WHERE name IS NULL").fails(RECORD_LOCKED);
    b.runs("DELETE FROM ONLY customer").changes(3);
  }

  @Test
  void aLockFollowsItsTableThroughARename() {
    b.runs(TOUCH);
    a.runs("LOCK RECORD customer (1)");

    a.runs("ALTER TABLE customer RENAME TO client");
    a.runs("CREATE TABLE customer (LIKE client INCLUDING ALL)");

    b.tries("DELETE FROM client WHERE id = 1").fails(RECORD_LOCKED);
    b.runs(TOUCH).changes(0);
  }

  @Test
  void aRenameThatIsRolledBackIsForgotten() {
    b.begins().runs("ALTER TABLE customer RENAME TO client");
    b.runs("CREATE TABLE customer (LIKE client INCLUDING ALL)");
    b.runs(TOUCH).changes(0);
    b.rollsBack();

    a.runs("LOCK RECORD customer (1)");

    b.tries(TOUCH).fails(RECORD_LOCKED);
  }

  @Test
  void aTableCreatedFromOutsideIsFound() {
    b.tries("INSERT INTO late VALUES (1)").fails("42P01");
    a.tries("LOCK RECORD late (1)").fails("42P01");

    given("CREATE TABLE late (id int PRIMARY KEY)");

    a.runs("LOCK RECORD late (1)");
    b.tries("INSERT INTO late VALUES (1)").fails(RECORD_LOCKED);
  }

  @Test
  void aTableReplacedFromOutsideIsLockedAsTheNewOne() {
    a.runs(TOUCH);
    b.runs(TOUCH);

    given("DROP TABLE customer; ALTER TABLE north.customer SET SCHEMA public");

    c.runs("LOCK RECORD customer (1)");
    eventually(() -> b.tries(TOUCH).fails(RECORD_LOCKED));
    eventually(() -> a.tries("LOCK RECORD customer (1) NOWAIT").fails(RECORD_LOCKED));
  }

  @Test
  void aTriggerAddedFromOutsideIsNoticed() {
    a.runs("LOCK RECORD north.customer (1)");
    b.runs(TOUCH);

    given(
        """
        CREATE FUNCTION mirror() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN UPDATE north.customer SET credit = 0; RETURN NULL; END';
        CREATE TRIGGER mirror AFTER UPDATE ON public.customer EXECUTE FUNCTION mirror()
        """);

    eventually(() -> b.tries(TOUCH).isRefused());
  }
}
