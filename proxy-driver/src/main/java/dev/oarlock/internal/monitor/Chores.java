package dev.oarlock.internal.monitor;

import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Does what an application's thread cannot or should not. Its thread ends when idle, since a
 * lasting one would keep the application's class loader alive. Thread-safe.
 */
public final class Chores {
  private static final ScheduledThreadPoolExecutor TIMER =
      new ScheduledThreadPoolExecutor(1, Chores::thread);

  static {
    TIMER.setKeepAliveTime(1, TimeUnit.SECONDS);
    TIMER.allowCoreThreadTimeOut(true);
    TIMER.setRemoveOnCancelPolicy(true);
  }

  private Chores() {}

  public static Future<?> after(Duration delay, Runnable chore) {
    return TIMER.schedule(chore, delay.toNanos(), TimeUnit.NANOSECONDS);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never taken back.
  static void later(Duration delay, Runnable chore) {
    after(delay, chore);
  }

  static Thread thread(Runnable work) {
    Thread thread = new Thread(null, work, "Oarlock monitor", 0, false);
    thread.setContextClassLoader(ClassLoader.getSystemClassLoader());
    thread.setDaemon(true);
    return thread;
  }
}
