package dev.oarlock.compat.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * No generated statement slips past a lock, and none is held up without cause. {@code
 * -Doracle.statements} sets how many are run, and {@code -Doracle.seed} the seed of the first
 * round, which is how a failure is repeated.
 */
class OracleTest {
  private static final int STATEMENTS = Integer.getInteger("oracle.statements", 1500);
  private static final long FIRST_SEED = Long.getLong("oracle.seed", 1);
  private static final int MOST_FAULTS = 40;
  private static final int ROUNDS_PER_REPORT = 200;

  @Test
  @Timeout(value = 2, unit = TimeUnit.HOURS)
  void oarlockAgreesWithPostgres() throws Exception {
    try (Oracle oracle = new Oracle()) {
      long seed = FIRST_SEED;
      while (oracle.statements() < STATEMENTS && oracle.faults().size() < MOST_FAULTS) {
        int known = oracle.faults().size();
        oracle.round(seed++);
        oracle.faults().stream().skip(known).forEach(System.out::println);
        if ((seed - FIRST_SEED) % ROUNDS_PER_REPORT == 0) {
          System.out.print(oracle.report());
        }
      }
      System.out.printf("Seeds %s to %s: %s", FIRST_SEED, seed - 1, oracle.report());
      assertThat(oracle.faults()).isEmpty();
      assertThat(oracle.count(Verdict.SAME)).isPositive();
      assertThat(oracle.count(Verdict.REFUSED)).isPositive();
    }
  }
}
