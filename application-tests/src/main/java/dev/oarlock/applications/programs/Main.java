package dev.oarlock.applications.programs;

import com.zaxxer.hikari.HikariDataSource;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import javax.sql.DataSource;

/**
 * Runs a program. The arguments are its class and a URL. Each line of input is a number of clients
 * and of operations for each, and is answered with the failures, the growth of the count, and the
 * nanoseconds taken.
 */
public final class Main {
  public static final int MOST_CLIENTS = 8;

  private Main() {}

  public static void main(String[] args) {
    try {
      HikariDataSource pool = new HikariDataSource();
      pool.setJdbcUrl(args[1]);
      // A batch job takes two connections.
      pool.setMaximumPoolSize(2 * MOST_CLIENTS);
      serve(
          Class.forName(args[0])
              .asSubclass(Program.class)
              .getDeclaredConstructor(DataSource.class)
              .newInstance(pool));
    } catch (Exception e) {
      e.printStackTrace();
      System.exit(1);
    }
    // The frameworks' own threads would keep the JVM alive.
    System.exit(0);
  }

  private static void serve(Program program) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(MOST_CLIENTS);
    BufferedReader in =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      String[] words = line.split(" ", 2);
      int clients = Integer.parseInt(words[0]);
      int operations = Integer.parseInt(words[1]);
      List<Callable<Integer>> tasks =
          IntStream.range(0, clients)
              .<Callable<Integer>>mapToObj(client -> () -> failuresOf(program, client, operations))
              .toList();
      ThinkTime.expect(clients);
      long before = program.count();
      long start = System.nanoTime();
      int failures = 0;
      for (Future<Integer> client : threads.invokeAll(tasks)) {
        failures += client.get();
      }
      long nanos = System.nanoTime() - start;
      System.out.println(failures + " " + (program.count() - before) + " " + nanos);
    }
  }

  private static int failuresOf(Program program, int client, int operations) {
    int failures = 0;
    for (int i = 0; i < operations; i++) {
      try {
        program.perform(client);
      } catch (Exception e) {
        e.printStackTrace();
        failures++;
      }
    }
    return failures;
  }
}
