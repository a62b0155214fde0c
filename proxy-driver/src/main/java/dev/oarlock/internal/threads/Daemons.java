package dev.oarlock.internal.threads;

import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Makes Oarlock's threads. They inherit nothing from whoever starts them, and a pool's end when
 * idle, since a lasting one would keep the application's class loader alive.
 */
public final class Daemons {
  private static final long IDLE_SECONDS = 1;

  private Daemons() {}

  /** The thread is called "Oarlock" and then its call. */
  public static Thread thread(String job, Runnable work) {
    Thread thread = new Thread(null, work, "Oarlock " + job, 0, false);
    thread.setContextClassLoader(ClassLoader.getSystemClassLoader());
    thread.setDaemon(true);
    return thread;
  }

  /** One thread at most. */
  public static ScheduledExecutorService timer(String job) {
    ScheduledThreadPoolExecutor timer =
        new ScheduledThreadPoolExecutor(1, work -> thread(job, work));
    timer.setKeepAliveTime(IDLE_SECONDS, TimeUnit.SECONDS);
    timer.allowCoreThreadTimeOut(true);
    timer.setRemoveOnCancelPolicy(true);
    return timer;
  }

  /** As many threads as there are tasks. */
  public static Executor pool(String job) {
    return new ThreadPoolExecutor(
        0,
        Integer.MAX_VALUE,
        IDLE_SECONDS,
        TimeUnit.SECONDS,
        new SynchronousQueue<>(),
        work -> thread(job, work));
  }
}
