package dev.oarlock.compat.database;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A migration from outside goes unnoticed while nobody has an application lock, but not after. */
class UnforeseenWriteTest extends Scenario {
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  @OnlyIn(
      mode = Coordination.JVM,
      because = "a migration from outside is seen within a second, application locks or not")
  void aRowThatANewTriggerHasChangedIsHeldByItsTransaction(boolean commits) {
    given(
        "CREATE TABLE total (id int PRIMARY KEY, n int); INSERT INTO total VALUES (1, 0), (2, 0)");
    a.runs("UPDATE customer SET credit = 1 WHERE id = 1");
    given(
        """
        CREATE FUNCTION add_up() RETURNS trigger LANGUAGE plpgsql AS $$
          BEGIN UPDATE total SET n = n + 1 WHERE id = 1; RETURN NULL; END $$;
        CREATE TRIGGER add_up AFTER UPDATE ON customer FOR EACH ROW EXECUTE FUNCTION add_up()
        """);
    a.begins().runs("UPDATE customer SET credit = 2 WHERE id = 1");

    b.tries("LOCK RECORD total (1) NOWAIT").fails(RECORD_LOCKED);
    b.runs("LOCK RECORD total (2) NOWAIT");

    if (commits) {
      a.commits();
    } else {
      a.tries("SELECT 1 / 0").fails("22012");
    }
    b.runs("LOCK FILE total NOWAIT");
  }
}
