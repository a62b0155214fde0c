package dev.oarlock.compat.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.api.Test;

/** The harness must be able to fail a test, or the other tests prove nothing. */
class ScenarioTest extends Scenario {
  @Test
  void aStepThatEndsDoesNotPassForBlocked() {
    assertThatThrownBy(() -> a.tries("SELECT pg_sleep(0.05)").blocks())
        .hasMessageContaining("should block, but succeeded");
  }

  @Test
  void aWrongOutcomeFailsTheTest() {
    assertThatThrownBy(() -> a.runs("SELECT 1 / 0")).hasMessageContaining("should succeed");
    assertThatThrownBy(() -> a.tries("SELECT 1").isRefused()).hasMessageContaining("succeeded");
    assertThatThrownBy(() -> a.tries("SELECT 1 / 0").isRefused()).hasMessageContaining("not 22012");
  }

  @Test
  void aStepLeftWaitingIsNoticed() {
    a.outsideOarlock().begins().runs("DELETE FROM customer");
    Step delete = b.outsideOarlock().tries("DELETE FROM customer").blocksInPostgres();

    assertThatThrownBy(b::requireNoStepInProgress).hasMessageContaining("was left waiting");

    a.rollsBack();
    delete.changes(3);
  }

  @Test
  void theProxyCountsEachRoundTripOnce() throws IOException {
    try (RoundTripCounter proxy = new RoundTripCounter()) {
      a.outsideOarlock().via(proxy.address()).runs("SELECT 1");

      assertThat(proxy.during(() -> a.runs("SELECT repeat('x', 100000)"))).isOne();
      assertThat(proxy.during(() -> a.runs("SELECT length(?)", "x".repeat(100_000)))).isOne();
    }
  }
}
