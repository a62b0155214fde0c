package dev.oarlock.compat.harness;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** How long a test waits for what must happen. Only a failing test waits that long. */
public final class Patience {
  static final Duration LIMIT = Duration.ofSeconds(Long.getLong("patience.seconds", 20));

  private static final long LONGEST_PAUSE_MILLIS = 20;

  private Patience() {}

  /** Asks until the answer is yes; false if it never was. */
  public static boolean until(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start > LIMIT.toNanos()) {
        return false;
      }
      try {
        // Each question costs the server something, and other tests want the cores.
        long waitedMillis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
        Thread.sleep(1 + Math.min(waitedMillis / 4, LONGEST_PAUSE_MILLIS));
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new AssertionError("The test was interrupted", e);
      }
    }
    return true;
  }
}
