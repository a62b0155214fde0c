package dev.oarlock.compat.harness;

import java.time.Duration;
import java.util.function.BooleanSupplier;

/** How long a test waits for what must happen. Only a failing test waits that long. */
public final class Patience {
  static final Duration LIMIT = Duration.ofSeconds(Long.getLong("patience.seconds", 20));

  private Patience() {}

  /** Asks until the answer is yes; false if it never was. */
  public static boolean until(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start > LIMIT.toNanos()) {
        return false;
      }
      try {
        Thread.sleep(1);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new AssertionError("The test was interrupted", e);
      }
    }
    return true;
  }
}
