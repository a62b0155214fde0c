package dev.oarlock.demo;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;

/**
 * A Hibernate application that has never heard of Oarlock. Its arguments are the server's port, the
 * number of tills, and the sales at each. They all sell one item.
 */
public final class Tills {
  @Entity(name = "stock")
  static class Stock {
    @Id int id;
    int sold;
  }

  private Tills() {}

  static void sell(SessionFactory sessions) {
    sessions.inTransaction(session -> session.find(Stock.class, 1).sold++);
  }

  public static void main(String[] args) throws Exception {
    Logger.getLogger("").setLevel(Level.SEVERE);
    int tills = Integer.parseInt(args[1]);
    int sales = Integer.parseInt(args[2]);
    ExecutorService threads = Executors.newFixedThreadPool(tills);
    try (SessionFactory sessions =
        new Configuration()
            .addAnnotatedClass(Stock.class)
            .setJdbcUrl("jdbc:postgresql://localhost:" + args[0] + "/postgres?user=postgres")
            .buildSessionFactory()) {
      Callable<Object> sale = Executors.callable(() -> sell(sessions));
      for (Future<Object> done : threads.invokeAll(Collections.nCopies(tills * sales, sale))) {
        done.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }
}
