package dev.oarlock.compat.agent.apps;

import dev.oarlock.Locks;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Has virtual threads wait for a lock. On one carrier, a pinned waiter would stop all the rest. */
public final class VirtualWaiters {
  private static final int WAITERS = 8;

  private VirtualWaiters() {}

  public static void main(String[] args) throws Exception {
    Login login = new Login(args);
    ExecutorService threads =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    try (Connection holder = login.oarlock()) {
      Login.attempt(holder, Login.LOCK);
      List<Future<String>> writes = new ArrayList<>();
      for (int i = 0; i < WAITERS; i++) {
        Connection writer = login.oarlock();
        writes.add(threads.submit(() -> Login.attempt(writer, Login.WRITE)));
      }
      Locks locks = holder.unwrap(Locks.class);
      while (locks.list().stream().filter(lock -> lock.waiting()).count() < WAITERS) {
        Thread.sleep(5);
      }
      threads.submit(() -> Login.attempt(holder, "UNLOCK ALL")).get();
      for (Future<String> write : writes) {
        write.get();
      }
      System.out.println("sold: " + Login.attempt(holder, "SELECT sold FROM stock WHERE id = 1"));
    }
  }
}
