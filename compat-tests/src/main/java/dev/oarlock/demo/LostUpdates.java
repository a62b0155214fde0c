package dev.oarlock.demo;

import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** The same read-then-update code on both URLs. */
final class LostUpdates {
  private static final int THREADS = 8;
  private static final int SALES_EACH = 100;
  private static final int SALES = THREADS * SALES_EACH;
  private static final String READ = "SELECT sold FROM stock WHERE id = 1";

  /** An aggregate loads no record. Under the agent, the auditor would otherwise keep the lock. */
  private static final String TOTAL = "SELECT sum(sold) FROM stock";

  private LostUpdates() {}

  static void play(Shop shop) throws Exception {
    System.out.printf(
        "%n1. %s threads each read a row, add one and write it back, %s times.%n",
        THREADS, SALES_EACH);
    Demo.check(countLost(shop, Shop.PLAIN, "") > 0, "the plain URL lost nothing");
    Demo.check(
        countLost(shop, Shop.OARLOCK, "?oarlock.lock_on_read=wait") == 0, "Oarlock lost updates");
  }

  static int countLost(Shop shop, String scheme, String query) throws Exception {
    CyclicBarrier start = new CyclicBarrier(THREADS);
    Callable<Void> till =
        () -> {
          try (Clerk clerk = new Clerk("till", shop.connect(scheme, query))) {
            start.await(1, TimeUnit.MINUTES);
            sell(clerk);
          }
          return null;
        };

    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try (Clerk auditor = new Clerk("auditor", shop.connect(Shop.PLAIN, ""))) {
      int before = auditor.readNumber(TOTAL);
      for (Future<Void> done :
          threads.invokeAll(Collections.nCopies(THREADS, till), 2, TimeUnit.MINUTES)) {
        done.get();
      }
      int lost = SALES - (auditor.readNumber(TOTAL) - before);
      System.out.printf("   %-56s %3s of %s lost%n", scheme + "//..." + query, lost, SALES);
      return lost;
    } finally {
      threads.shutdownNow();
    }
  }

  private static void sell(Clerk clerk) throws SQLException {
    try (Statement statement = clerk.connection().createStatement()) {
      for (int sale = 0; sale < SALES_EACH; sale++) {
        int sold = clerk.readNumber(READ);
        statement.executeUpdate("UPDATE stock SET sold = " + (sold + 1) + " WHERE id = 1");
      }
    }
  }
}
