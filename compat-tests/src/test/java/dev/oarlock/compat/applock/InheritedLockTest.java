package dev.oarlock.compat.applock;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import java.sql.ResultSet;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A lock on an INHERITS parent covers the rows that SQL on the parent reaches. */
class InheritedLockTest extends Scenario {
  private static final String SAVE = "UPDATE customer SET credit = 0 WHERE name = 'Vi'";

  @BeforeEach
  void createChildren() {
    given(
        """
        CREATE TABLE member (PRIMARY KEY (id)) INHERITS (customer);
        CREATE TABLE vip (PRIMARY KEY (id)) INHERITS (member);
        INSERT INTO vip (id, name) VALUES (7, 'Vi'), (8, 'Wu')
        """);
    b.with("on_conflict=fail");
  }

  @ParameterizedTest
  @CsvSource({
    "LOCK RECORD customer (7), UNLOCK RECORD customer (7)",
    "LOCK FILE customer, UNLOCK FILE customer",
    "OPEN FILE customer AS h EXCLUSIVE, CLOSE FILE h"
  })
  void aChildTablesRowIsLockedAndOnceChangedStaysSo(String lock, String unlock) {
    a.runs(lock);
    b.tries(SAVE).isRefused();
    b.tries("DELETE FROM vip WHERE id = 7").isRefused();

    a.begins().runs("SAVEPOINT s");
    a.runs("UPDATE vip SET credit = 1 WHERE id = 7");
    a.runs("ROLLBACK TO s");
    assertThat(a.runs(unlock).warnings()).hasSize(1);
    b.tries(SAVE).isRefused();

    a.commits();
    b.runs(SAVE).changes(1);
  }

  @Test
  void itIsAllOrNothingAndLeavesOtherRecordsAlone() {
    a.runs("LOCK RECORD vip (7)");

    b.tries("LOCK RECORD customer (7)").fails(RECORD_LOCKED);
    b.runs("LOCK RECORD customer (8)");

    a.runs("LOCK RECORD member (7) NOWAIT");
  }

  @Test
  void itIsWeakenedWithItsParents() {
    a.runs("OPEN FILE customer AS f");
    a.runs("OPEN FILE customer AS g");
    a.runs("LOCK RECORD f (7) FOR READ");
    a.runs("LOCK RECORD g (7)");
    b.tries("LOCK RECORD vip (7) FOR READ").fails(RECORD_LOCKED);

    a.runs("CLOSE FILE g");

    b.runs("LOCK RECORD vip (7) FOR READ");
    b.tries(SAVE).fails(RECORD_LOCKED);
    a.runs("CLOSE FILE f");
  }

  @Test
  void aChildTableWithoutTheKeyIsNotPassedOverInSilence() {
    given("CREATE TABLE guest () INHERITS (customer)");

    assertThat(a.runs("LOCK RECORD customer (7)").warnings().get(0).getMessage())
        .contains("public.guest");
  }

  @ParameterizedTest
  @ValueSource(strings = {"customer", "handle"})
  void aLockCoversAChildThatIsNewerThanAnOpenCursor(String through) {
    a.with("lock_on_read=try").runs("OPEN FILE customer AS handle");
    ResultSet cursor =
        a.gets(connection -> connection.createStatement().executeQuery("SELECT * FROM customer"));
    b.runs("CREATE TABLE prospect (PRIMARY KEY (id)) INHERITS (customer)");
    a.runs("LOCK RECORD " + through + " (50)");
    a.does(connection -> cursor.next());

    a.runs("LOCK RECORD " + through + " (51)");

    b.tries("LOCK RECORD prospect (51) NOWAIT").isRefused();
    a.runs("CLOSE FILE handle");
  }
}
