package dev.oarlock.compat.soak;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Database;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.parallel.Isolated;

/** The bank soak: ten seconds here, and for as long as you like with {@code ./soak}. */
@Isolated("It counts objects in the heap")
class BankSoakTest {
  private static final Duration LENGTH = Duration.ofSeconds(Long.getLong("soak.seconds", 10));
  private static final long SEED = Long.getLong("soak.seed", 1);

  /** How much longer a slow machine gets to come across what a test is waiting for. */
  private static final Duration OVERTIME = Duration.ofMinutes(2);

  @Test
  @Timeout(value = 7, unit = TimeUnit.DAYS)
  void noMoneyIsMadeOrLost() throws Exception {
    try (Bank bank = new Bank(new Database(), Coordination.CURRENT)) {
      Instant end = Instant.now().plus(LENGTH);
      Findings findings =
          new Soak(bank, Teller.PROFILES, SEED)
              .runUntil(
                  soFar ->
                      isPast(end) && (soFar.untried().isEmpty() || isPast(end.plus(OVERTIME))));
      System.out.printf("Bank soak of %s s, seed %s: %s", LENGTH.toSeconds(), SEED, findings);

      assertThat(findings.faults()).isEmpty();
      assertThat(findings.untried()).as("what never happened").isEmpty();
    }
  }

  /** The control. To the other tellers, the outsiders' writes are writes that a lock has missed. */
  @Test
  void theSoakFailsWhenLocksAreNotEnforced() throws Exception {
    try (Bank bank = new Bank(new Database(), Coordination.CURRENT)) {
      Instant end = Instant.now().plus(OVERTIME);
      Findings findings =
          new Soak(bank, List.of("faircom", Teller.OUTSIDER), SEED).runUntil(soFar -> isPast(end));

      assertThat(findings.faults()).anyMatch(fault -> fault.contains("the total is off"));
    }
  }

  private static boolean isPast(Instant instant) {
    return Instant.now().isAfter(instant);
  }
}
