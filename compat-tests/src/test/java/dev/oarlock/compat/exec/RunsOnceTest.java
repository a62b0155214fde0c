package dev.oarlock.compat.exec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.CountsEffects;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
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
}
