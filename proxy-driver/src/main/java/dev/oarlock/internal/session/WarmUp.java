package dev.oarlock.internal.session;

import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.threads.Scheduler;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Loads what the first statement will need, on another thread, while the first connection is still
 * being made. That is several hundred classes, most of them the parser's and the caches'.
 */
public final class WarmUp {
  private static final String SAMPLE = "UPDATE t SET a = a + ? WHERE b = ? AND c = 1";
  private static final AtomicBoolean STARTED = new AtomicBoolean();

  private WarmUp() {}

  /** Does nothing the second time. The libraries set up logging, so the agent cannot call it. */
  public static void start() {
    if (STARTED.compareAndSet(false, true)) {
      Scheduler.later(Duration.ZERO, () -> Input.of(SAMPLE, new Dialect(true, true)));
    }
  }
}
