package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicLong;

/** The heap under {@code lost_updates=prevent}, in a JVM of its own that has little. */
public final class LostUpdateMemory {
  private static final int HEAP_MEGABYTES = 64;
  private static final int CONNECTIONS = 4;
  private static final int THREADS_AT_ONCE = 2000;

  private final BlockingQueue<Race.Operation> pool = new ArrayBlockingQueue<>(CONNECTIONS, true);
  private final AtomicLong done = new AtomicLong();

  private LostUpdateMemory(String url) throws SQLException {
    for (int client = 0; client < CONNECTIONS; client++) {
      pool.add(LostUpdateCost.readThenUpdate(DriverManager.getConnection(url), client));
    }
  }

  static void run(Rig rig) throws Exception {
    String statements = inChild(rig, "statements", rig.size(10_000_000, 10_000));
    rig.row("10,000,000 statements under `lost_updates=prevent`", statements, "", "flat heap");
    String threads = inChild(rig, "threads", rig.size(100_000, 1000));
    rig.row(
        text(
            "100,000 virtual threads, %,d at a time, each of which reads and updates",
            THREADS_AT_ONCE),
        threads,
        "",
        "flat heap");
  }

  private static String inChild(Rig rig, String kind, int count) throws Exception {
    Path java =
        Path.of(System.getProperty("virtual.jdk", System.getProperty("java.home")), "bin", "java");
    String url = Urls.oarlock(rig.database(Workload.SCHEMA), "lost_updates=prevent");
    Process child =
        new ProcessBuilder(
                java.toString(),
                "-Xmx" + HEAP_MEGABYTES + "m",
                "-cp",
                System.getProperty("java.class.path"),
                LostUpdateMemory.class.getName(),
                url,
                kind,
                Integer.toString(count))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    String output = new String(child.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    Rig.require(child.waitFor(), 0, "the exit status of the JVM that was measured");
    return output.strip();
  }

  public static void main(String[] args) throws Exception {
    boolean virtual = args[1].equals("threads");
    if (virtual && Runtime.version().feature() < 21) {
      System.out.println("not run: give a JDK from 21 up in -Dvirtual.jdk");
      return;
    }
    LostUpdateMemory load = new LostUpdateMemory(args[0]);
    int count = Integer.parseInt(args[2]);
    long[] heaps = new long[10];
    for (int tenth = 0; tenth < heaps.length; tenth++) {
      if (virtual) {
        load.onThreads(virtualThreads(), count / 10, 1);
      } else {
        load.onThreads(Thread::new, CONNECTIONS, count / 10 / 2 / CONNECTIONS);
      }
      heaps[tenth] = Rig.liveHeap() / 1024;
    }
    Rig.require(load.done.get(), virtual ? count : count / 2, "updates");
    System.out.println(
        text(
            "%,d KB after a tenth, %,d KB at half and %,d KB at the end, in a heap of %d MB",
            heaps[0], heaps[4], heaps[9], HEAP_MEGABYTES));
  }

  private static ThreadFactory virtualThreads() throws ReflectiveOperationException {
    Object builder = Thread.class.getMethod("ofVirtual").invoke(null);
    return (ThreadFactory)
        Class.forName("java.lang.Thread$Builder").getMethod("factory").invoke(builder);
  }

  private void onThreads(ThreadFactory factory, int threads, int updatesEach)
      throws InterruptedException {
    Semaphore alive = new Semaphore(THREADS_AT_ONCE);
    for (int thread = 0; thread < threads; thread++) {
      alive.acquire();
      factory
          .newThread(
              () -> {
                try {
                  update(updatesEach);
                } finally {
                  alive.release();
                }
              })
          .start();
    }
    alive.acquire(THREADS_AT_ONCE);
  }

  private void update(int times) {
    try {
      Race.Operation operation = pool.take();
      try {
        for (int i = 0; i < times; i++) {
          operation.run();
          done.incrementAndGet();
        }
      } finally {
        pool.add(operation);
      }
    } catch (SQLException | InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }
}
