package dev.oarlock.compat.exec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.CountsEffects;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Only what is certain to have been undone is sent again. */
class RunsOnceTest extends Scenario {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "preferQueryMode=extended",
        "preferQueryMode=extendedForPrepared",
        "preferQueryMode=extendedCacheEverything",
        "preferQueryMode=simple",
        "autosave=always"
      })
  void eachEffectOfACallCountsOnce(String option) throws Exception {
    assertThat(CountsEffects.faults(database.address().oarlockUrl(Coordination.CURRENT), option))
        .isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"pg_try_advisory_lock(7)", "takes_lock()"})
  void aSessionsAdvisoryLockIsTakenOnce(String call) {
    given(
        "CREATE FUNCTION takes_lock() RETURNS bool LANGUAGE sql AS 'SELECT pg_try_advisory_lock(7)'");
    a.runs("LOCK RECORD customer (1)");
    Step update =
        b.tries("SELECT " + call + "; UPDATE customer SET credit = 0 WHERE name = 'Ann'")
            .blocksInOarlock();

    a.runs("UNLOCK ALL");

    update.succeeds();
    b.runs("SELECT pg_advisory_unlock(7), pg_advisory_unlock(7)").returns("t|f");
  }

  @Test
  void aCursorIsMovedOnce() {
    b.begins().runs("DECLARE numbers CURSOR FOR SELECT generate_series(1, 9)");
    a.runs("LOCK RECORD customer (1)");
    Step update =
        b.tries("MOVE numbers; UPDATE customer SET credit = 0 WHERE name = 'Ann'")
            .blocksInOarlock();

    a.runs("UNLOCK ALL");

    update.succeeds();
    b.runs("FETCH numbers").returns("2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "FETCH c INTO v | FETCH numbers | 2",
        "MOVE NEXT FROM c | FETCH numbers | 2",
        "IF false THEN OPEN c FOR SELECT 1; END IF; FETCH c INTO v | FETCH numbers | 2",
        "CLOSE c | SELECT count(*) FROM pg_cursors WHERE name = 'numbers' | 0",
        "PERFORM cursor_to_xml(c, 1, true, true, '') | FETCH numbers | 2",
        "PERFORM setval('s', nextval('s') + 99) | SELECT last_value FROM s | 100",
        "PERFORM lowrite(0, 'abc') | SELECT length(lo_get(4242)) | 3",
        "PERFORM lo_lseek(0, 5, 1) | SELECT lo_tell(0) | 5",
        "PREPARE p AS SELECT 7 | SELECT count(*) FROM pg_prepared_statements WHERE name = 'p' | 1",
        "EXECUTE 'MOVE numbers' | FETCH numbers | 2"
      })
  void whatARoutineDoesBeyondARollbackIsDoneOnce(String code, String question, String answer) {
    createEffect(code);
    given("CREATE SEQUENCE s; SELECT lo_create(4242)");
    b.with("routine.effect.writes=none").begins();
    b.runs("DECLARE numbers CURSOR FOR SELECT generate_series(1, 9); SELECT lo_open(4242, 393216)");
    a.runs("LOCK RECORD customer (1)");

    Step update =
        b.tries("SELECT effect(); UPDATE customer SET credit = 0 WHERE name = 'Ann'")
            .blocksInOarlock();
    a.runs("UNLOCK ALL");
    update.succeeds();

    b.runs(question).returns(answer);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "PERFORM nextval('s')",
        "OPEN c FOR SELECT 1; LOOP FETCH c INTO v; EXIT WHEN NOT FOUND; END LOOP; CLOSE c"
      })
  void whatMayBeRepeatedWaitsForNoOtherRecord(String code) {
    createEffect(code);
    given("CREATE SEQUENCE s");
    a.runs("LOCK RECORD customer (1)");

    b.runs("UPDATE customer SET credit = effect() WHERE name = 'Bob'").changes(1);
  }

  private void createEffect(String code) {
    given(
        """
      CREATE FUNCTION effect() RETURNS int LANGUAGE plpgsql
        AS $$ DECLARE c refcursor := 'numbers'; v int; BEGIN %s; RETURN 0; END $$"""
            .formatted(code));
  }
}
