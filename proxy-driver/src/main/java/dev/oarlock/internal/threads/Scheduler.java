package dev.oarlock.internal.threads;

import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** Does what an application's thread cannot or should not, one thing at a time. Thread-safe. */
public final class Scheduler {
  private static final ScheduledExecutorService TIMER = Daemons.timer("monitor");

  private static final Executor CALLERS = Daemons.pool("chore");

  private Scheduler() {}

  /** Gives a task that may block, as any that uses a connection may, a thread of its own. */
  public static Runnable apart(Runnable task) {
    return () -> CALLERS.execute(task);
  }

  public static Future<?> after(Duration delay, Runnable task) {
    return TIMER.schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
  }

  /** For a task that is never taken back, and that logs its own failure. */
  @SuppressWarnings("FutureReturnValueIgnored")
  public static void later(Duration delay, Runnable task) {
    after(delay, task);
  }
}
