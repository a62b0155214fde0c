package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;

import com.zaxxer.hikari.HikariDataSource;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.sql.DataSource;

/** Thirty-two threads on a pool of four, which borrow a connection for each statement. */
public final class Crowd {
  public static final int DEPOSITS = 1 + 32 * 5;

  private Crowd() {}

  /** For use under the agent. It takes a plain URL. */
  public static void main(String[] args) throws Exception {
    try (HikariDataSource pool = poolOfFour(args[0])) {
      depositAll(pool);
    }
  }

  static HikariDataSource poolOfFour(String url) {
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(url);
    pool.setMaximumPoolSize(4);
    return pool;
  }

  /** The first deposit runs alone, and shows the site. */
  static void depositAll(DataSource pool) throws Exception {
    deposit(pool);
    Callable<Void> five =
        () -> {
          for (int i = 0; i < 5; i++) {
            deposit(pool);
          }
          return null;
        };
    ExecutorService threads = Executors.newFixedThreadPool(32);
    try {
      for (Future<Void> thread : threads.invokeAll(java.util.Collections.nCopies(32, five))) {
        thread.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }

  private static void deposit(DataSource pool) throws SQLException {
    long sold;
    try (Connection connection = pool.getConnection()) {
      sold = number(connection, "SELECT sold FROM stock WHERE id = ?", 1);
    }
    try (Connection connection = pool.getConnection()) {
      execute(connection, "UPDATE stock SET sold = ? WHERE id = ?", sold + 1, 1);
    }
  }
}
