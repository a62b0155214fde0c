package dev.oarlock.bench;

import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * Lets contenders take short turns, in a new order each round, so that whatever drifts in the
 * machine or the server falls on all alike.
 */
final class Race implements AutoCloseable {
  /** One operation, on a connection that is its own. */
  @FunctionalInterface
  interface Operation {
    void run() throws SQLException;
  }

  /** Gets a client ready. Clients are numbered from 0. */
  @FunctionalInterface
  interface Preparation {
    Operation on(Connection connection, int client) throws SQLException;
  }

  /** Some clients, and their operations a second in each round. */
  static final class Contender {
    private final List<Operation> clients = new ArrayList<>();
    private final Samples rates = new Samples();
    private long operations;

    Samples rates() {
      return rates;
    }

    /** Has its first client do one operation, alone. */
    void runOnce() throws SQLException {
      clients.get(0).run();
      operations++;
    }

    /** All that it has done, warming up included. */
    long operations() {
      return operations;
    }
  }

  /** The shorter the turns, the less drifts between them. Several clients need longer to settle. */
  private static final long LONE_SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private static final long SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final int MOST_WARM_UP_SPELLS = 30;
  private static final int LONG_WARM_UP_SPELLS = 10;

  /** The compiler is quiet too while it waits for a method to be called this often. */
  private static final int HOT = 20_000;

  private static final double QUIET_COMPILER = 0.02;

  private final Rig rig;
  private final int clients;
  private final ExecutorService threads;
  private final List<Connection> connections = new ArrayList<>();
  private final List<Contender> contenders = new ArrayList<>();
  private final Random order = new Random(1);

  Race(Rig rig, int clients) {
    this.rig = rig;
    this.clients = clients;
    this.threads = Executors.newFixedThreadPool(clients);
  }

  Contender enter(String url, Preparation preparation) throws SQLException {
    Contender contender = new Contender();
    for (int client = 0; client < clients; client++) {
      Connection connection = DriverManager.getConnection(url);
      connections.add(connection);
      contender.clients.add(preparation.on(connection, client));
    }
    contenders.add(contender);
    return contender;
  }

  /** One client that has its connection already. */
  Contender enter(Operation operation) {
    Contender contender = new Contender();
    contender.clients.add(operation);
    contenders.add(contender);
    return contender;
  }

  /** Gives each contender this many seconds in all. */
  void run(int seconds) throws Exception {
    warmUp();
    long sliceNanos = clients == 1 ? LONE_SLICE_NANOS : SLICE_NANOS;
    int rounds = (int) (TimeUnit.SECONDS.toNanos(seconds) / sliceNanos);
    try (Pinning pinning = clients == 1 ? rig.pin() : null) {
      for (int round = 0; round < rig.size(rounds, 1); round++) {
        Collections.shuffle(contenders, order);
        for (Contender contender : contenders) {
          contender.rates.add(slice(contender, sliceNanos));
        }
      }
    }
  }

  /** Runs on all cores, where the compiler has room, until that has little left to do. */
  private void warmUp() throws Exception {
    CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
    // Each backend has caches of its own to fill.
    int rounds = rig.size(5 + clients / 8, 1);
    for (int spell = 0; spell < rig.size(MOST_WARM_UP_SPELLS, 1); spell++) {
      long start = System.nanoTime();
      long compiledBefore = compiler.getTotalCompilationTime();
      for (int round = 0; round < rounds; round++) {
        for (Contender contender : contenders) {
          slice(contender, SLICE_NANOS);
        }
      }
      double compiling = (compiler.getTotalCompilationTime() - compiledBefore) * 1e6;
      boolean hot =
          spell >= LONG_WARM_UP_SPELLS
              || contenders.stream().allMatch(contender -> contender.operations >= HOT);
      if (hot && compiling / (System.nanoTime() - start) < QUIET_COMPILER) {
        return;
      }
    }
  }

  private double slice(Contender contender, long nanos) throws Exception {
    long start = System.nanoTime();
    List<Callable<Long>> turns = new ArrayList<>();
    for (Operation operation : contender.clients) {
      turns.add(() -> repeat(operation, start + nanos));
    }
    long operations = 0;
    for (Future<Long> turn : threads.invokeAll(turns)) {
      operations += turn.get();
    }
    contender.operations += operations;
    return operations * 1e9 / (System.nanoTime() - start);
  }

  private static long repeat(Operation operation, long end) throws SQLException {
    long count = 0;
    do {
      operation.run();
      count++;
    } while (System.nanoTime() - end < 0);
    return count;
  }

  @Override
  public void close() throws SQLException {
    threads.shutdown();
    for (Connection connection : connections) {
      connection.close();
    }
  }
}
