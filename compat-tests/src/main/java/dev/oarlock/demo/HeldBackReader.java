package dev.oarlock.demo;

import dev.oarlock.LockInfo;
import dev.oarlock.Locks;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;

/** An exclusive table lock, which in PostgreSQL alone would let the reader see the old price. */
final class HeldBackReader {
  private static final String READ = "SELECT price FROM stock WHERE id = 1";

  private HeldBackReader() {}

  static void play(Shop shop) throws Exception {
    System.out.printf("%n3. A table lock holds back a reader.%n");
    try (Clerk report = shop.clerk("report");
        Clerk pricing = shop.clerk("pricing")) {
      pricing.run("BEGIN");
      pricing.run("LOCK TABLE stock IN EXCLUSIVE MODE");

      report.say(READ);
      FutureTask<Integer> price = new FutureTask<>(() -> report.readNumber(READ));
      new Thread(price, report.name()).start();
      LockInfo waiter = awaitWaiter(pricing.connection().unwrap(Locks.class), price);
      report.say("-> waits for " + waiter.mode() + " on " + waiter.tableName());

      pricing.run("UPDATE stock SET price = 120");
      pricing.run("COMMIT");
      int seen = price.get(1, TimeUnit.MINUTES);
      Demo.check(seen == 120, "the reader saw the old price");
      report.say("-> " + seen);
    }
  }

  private static LockInfo awaitWaiter(Locks locks, Future<Integer> read)
      throws SQLException, InterruptedException {
    while (true) {
      Optional<LockInfo> waiter = locks.list().stream().filter(LockInfo::waiting).findAny();
      if (waiter.isPresent()) {
        return waiter.get();
      }
      Demo.check(!read.isDone(), "the reader was not held back");
      Thread.sleep(10);
    }
  }
}
