package dev.oarlock.compat.soak;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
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
    try (Bank bank = new Bank()) {
      Instant end = Instant.now().plus(LENGTH);
      Findings findings =
          new Soak(bank, Teller.PROFILES, SEED)
              .runUntil(
                  soFar -> isPast(end) && (untried(soFar).isEmpty() || isPast(end.plus(OVERTIME))));
      System.out.printf("Bank soak of %d s, seed %d: %s", LENGTH.toSeconds(), SEED, findings);

      assertThat(findings.faults()).isEmpty();
      assertThat(untried(findings)).as("what never happened").isEmpty();
    }
  }

  /** The control. To the other tellers, the outsiders' writes are writes that a lock has missed. */
  @Test
  void theSoakFailsWhenLocksAreNotEnforced() throws Exception {
    try (Bank bank = new Bank()) {
      Instant end = Instant.now().plus(OVERTIME);
      Findings findings =
          new Soak(bank, List.of("faircom", Teller.OUTSIDER), SEED).runUntil(soFar -> isPast(end));

      assertThat(findings.faults()).anyMatch(fault -> fault.contains("the total is off"));
    }
  }

  private static List<String> untried(Findings findings) {
    return Stream.of(
            Arrays.stream(Style.values()).map(style -> "style " + style),
            Teller.PROFILES.stream().map(profile -> "profile " + profile),
            Stream.of("55P03", "40P01", "57014", "the loss of the connection")
                .map(cause -> "ended by " + cause),
            Stream.of("audits", "backends killed", "connections aborted", "interrupts", "cancels"))
        .flatMap(events -> events)
        .filter(event -> !findings.hasSeen(event))
        .toList();
  }

  private static boolean isPast(Instant instant) {
    return Instant.now().isAfter(instant);
  }
}
