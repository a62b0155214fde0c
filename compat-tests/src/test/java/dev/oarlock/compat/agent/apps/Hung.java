package dev.oarlock.compat.agent.apps;

import dev.oarlock.LockInfo;
import dev.oarlock.Locks;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Has a deadlock, and then hangs behind an edit screen that was left open. It prints that screen's
 * process, and at the end of its input how everybody fared.
 */
public final class Hung {
  private static final String WAITING =
      """
      SELECT count(*) FROM pg_stat_activity
      WHERE application_name LIKE 'till _' AND datname = current_database() AND wait_event_type = 'Lock'""";

  private Hung() {}

  public static void main(String[] args) throws Exception {
    Login login = new Login(args);
    try (Connection screen = connect(login, "edit screen");
        Connection first = connect(login, "till 1");
        Connection second = connect(login, "till 2");
        Connection watcher = connect(login, "watcher")) {
      deadlock(first, second);
      String process = Login.attempt(screen, "SELECT pg_backend_pid()");
      Login.attempt(screen, Login.LOCK);
      screen.setAutoCommit(false);
      Login.attempt(screen, "UPDATE stock SET sold = 0 WHERE id = 1");
      first.setAutoCommit(false);
      Login.attempt(first, "UPDATE stock SET sold = sold + 1 WHERE id = 2");
      CompletableFuture<String> inOarlock = begin(first, Login.WRITE);
      CompletableFuture<String> inServer =
          begin(second, "UPDATE stock SET sold = sold + 5 WHERE id = 2");
      while (!bothWait(watcher)) {
        if (inOarlock.isDone() || inServer.isDone()) {
          throw new IllegalStateException(
              "a till did not wait: "
                  + inOarlock.getNow("waits")
                  + ", "
                  + inServer.getNow("waits"));
        }
      }
      System.out.println(process);

      System.in.readAllBytes();
      System.out.println("till 1: " + inOarlock.join());
      first.commit();
      System.out.println("till 2: " + inServer.join());
      System.out.println("edit screen: " + Login.attempt(screen, Login.WRITE).substring(0, 2));
      System.out.println("sold: " + Login.attempt(watcher, "SELECT sum(sold) FROM stock"));
    }
  }

  /** With its locks in the server, a till is listed as waiting before its wait there has begun. */
  private static boolean bothWait(Connection watcher) throws SQLException {
    String inServer =
        Login.attempt(watcher, "SHOW oarlock.coordination").equals("postgres") ? "2" : "1";
    return Login.attempt(watcher, WAITING).equals(inServer)
        && watcher.unwrap(Locks.class).list().stream().anyMatch(LockInfo::waiting);
  }

  private static void deadlock(Connection first, Connection second) {
    Login.attempt(first, "LOCK RECORD stock (1)");
    Login.attempt(second, "LOCK RECORD stock (2)");
    List<String> ends =
        Stream.of(lockAndLetGo(first, 2), lockAndLetGo(second, 1))
            .map(CompletableFuture::join)
            .sorted()
            .toList();
    if (!ends.equals(List.of("40P01", "ok"))) {
      throw new IllegalStateException("the deadlock ended in " + ends);
    }
  }

  private static CompletableFuture<String> lockAndLetGo(Connection connection, int id) {
    return begin(connection, "LOCK RECORD stock (" + id + ")")
        .whenComplete((end, failure) -> Login.attempt(connection, "UNLOCK ALL"));
  }

  private static CompletableFuture<String> begin(Connection connection, String sql) {
    return CompletableFuture.supplyAsync(
        () -> Login.attempt(connection, sql), task -> new Thread(task).start());
  }

  private static Connection connect(Login login, String name) throws SQLException {
    Connection connection =
        DriverManager.getConnection(login.url(), login.user(), login.password());
    connection.setClientInfo("ApplicationName", name);
    return connection;
  }
}
