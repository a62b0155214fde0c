package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.oarlock.compat.agent.apps.CountsEffects;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each pgjdbc has its own idea of when to commit in the middle of a call. */
class OldDriverEffectsTest extends JvmScenario {
  @ParameterizedTest
  @ValueSource(strings = {"9.4.1212", "42.2.29"})
  void eachEffectOfACallCountsOnce(String version) throws Exception {
    Jvm.Exit exit =
        Jvm.run(
            Jvm.THIS_JDK,
            Jvm.agent(""),
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.jar("postgresql-" + version)),
            CountsEffects.class.getName(),
            database.address().plainUrl(),
            "preferQueryMode=extended",
            "preferQueryMode=simple");

    assumeFalse(
        exit.err().contains("authentication type 10 is not supported"),
        "This pgjdbc cannot log in with SCRAM");
    assertThat(exit.outOfSuccess()).containsExactly("done");
  }
}
