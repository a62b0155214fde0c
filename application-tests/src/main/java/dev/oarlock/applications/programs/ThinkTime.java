package dev.oarlock.applications.programs;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * The time between a read and its write. The first client to have read waits for a second, so that
 * the race does not depend on luck. Under a lock no second one comes, and it goes on alone.
 */
final class ThinkTime {
  private static final long LONGEST_SECONDS = 2;

  private static volatile CountDownLatch readers = new CountDownLatch(0);

  private ThinkTime() {}

  static void expect(int clients) {
    readers = new CountDownLatch(Math.min(clients, 2));
  }

  static void pass() {
    readers.countDown();
    try {
      if (!readers.await(LONGEST_SECONDS, TimeUnit.SECONDS)) {
        readers.countDown();
      }
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }
}
