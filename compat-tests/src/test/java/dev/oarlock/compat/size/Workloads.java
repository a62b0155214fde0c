package dev.oarlock.compat.size;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.Locale;
import java.util.Properties;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * What {@link SizeTest} runs in a JVM with a small heap. The arguments are a URL, a workload and
 * its sizes; the login is in the environment. It prints what each size cost the running thread.
 */
public final class Workloads {
  private final Connection connection;
  private final Connection other;

  private Workloads(Connection connection, Connection other) {
    this.connection = connection;
    this.other = other;
  }

  public static void main(String[] args) throws SQLException {
    Properties login = new Properties();
    login.setProperty("user", System.getenv("PGUSER"));
    login.setProperty("password", System.getenv("PGPASSWORD"));
    try (Connection connection = DriverManager.getConnection(args[0], login);
        Connection other = DriverManager.getConnection(args[0], login)) {
      connection.setAutoCommit(false);
      var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
      for (int i = 2; i < args.length; i++) {
        long nanos = threads.getCurrentThreadCpuTime();
        long bytes = threads.getCurrentThreadAllocatedBytes();
        new Workloads(connection, other).run(args[1], Integer.parseInt(args[i]));
        System.out.printf(
            "%s %s: %s ms of processor time, %s MB allocated%n",
            args[1],
            args[i],
            (threads.getCurrentThreadCpuTime() - nanos) / 1_000_000,
            (threads.getCurrentThreadAllocatedBytes() - bytes) >> 20);
      }
    }
  }

  private void run(String workload, int size) throws SQLException {
    switch (workload) {
      case "insert" -> {
        // Each row is 50 bytes of text.
        String rows =
            list(
                size / 50,
                i ->
                    String.format(
                        Locale.ROOT, "(%8d, 'it''s thirty characters long...', 1)", i + 10));
        besideLocks("INSERT INTO item VALUES " + rows, size / 50, 3, 10);
      }
      case "list" ->
          besideLocks(
              "UPDATE item SET qty = 0 WHERE id IN (" + list(size, i -> "" + (i + 2)) + ")",
              2,
              1,
              3);
      case "parameters" -> {
        String sql =
            "UPDATE item SET qty = 0 WHERE id IN ("
                + String.join(",", Collections.nCopies(size, "?"))
                + ")";
        besideLocks(() -> withParameters(sql, size), 2, 1, 3);
      }
      case "nesting" -> {
        String query = "(SELECT id FROM item WHERE id = ".repeat(size) + "2" + ")".repeat(size);
        besideLocks("DELETE FROM item WHERE id = " + query, 1, 1, 2);
        String derived = "(SELECT * FROM ".repeat(size) + "item" + ") s".repeat(size);
        besideLocks(
            "UPDATE item SET qty = 0 FROM " + derived + " WHERE item.id = s.id AND s.qty = 20",
            1,
            1,
            2);
        String condition =
            "(qty > 0 AND (qty < 0 OR ".repeat(size / 2) + "id = 2" + "))".repeat(size / 2);
        besideLocks("DELETE FROM item WHERE " + condition, 1, 1, 2);
      }
      case "inserts" -> manyInserts(size);
      default -> throw new IllegalArgumentException(workload);
    }
  }

  private static String list(int size, IntFunction<String> item) {
    return IntStream.range(0, size).mapToObj(item).collect(Collectors.joining(", "));
  }

  @FunctionalInterface
  private interface Write {
    int run() throws SQLException;
  }

  private void besideLocks(String sql, int rows, int spared, int changed) throws SQLException {
    besideLocks(() -> update(connection, sql), rows, spared, changed);
  }

  /** It runs alone and beside a lock on a record that it spares, but not on one that it changes. */
  private void besideLocks(Write write, int rows, int spared, int changed) throws SQLException {
    assertThat(write.run()).isEqualTo(rows);
    connection.rollback();
    update(other, "LOCK RECORD item (" + spared + ")");
    assertThat(write.run()).isEqualTo(rows);
    connection.rollback();
    update(other, "LOCK RECORD item (" + changed + ")");
    assertRefused(write);
    connection.rollback();
    update(other, "UNLOCK ALL");
  }

  private int withParameters(String sql, int count) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 1; i <= count; i++) {
        statement.setInt(i, i + 1);
      }
      return statement.executeUpdate();
    }
  }

  private void manyInserts(int count) throws SQLException {
    try (PreparedStatement insert =
        connection.prepareStatement("INSERT INTO item (id) VALUES (?)")) {
      for (int i = 1; i <= count; i++) {
        insert.setInt(1, 10 + i);
        insert.addBatch();
        if (i % 1000 == 0 || i == count) {
          insert.executeBatch();
        }
      }
    }
    assertThat(update(other, "UPDATE item SET qty = qty WHERE id = 1")).isOne();
    assertThat(update(other, "INSERT INTO item (id) VALUES (4)")).isOne();
    assertThat(update(other, "DELETE FROM item WHERE id = 4")).isOne();
    update(other, "LOCK RECORD item (2)");
    assertRefused(() -> update(other, "LOCK RECORD item (11)"));
    update(other, "UNLOCK ALL");
    connection.rollback();
  }

  private static void assertRefused(Write write) {
    SQLException refusal = catchThrowableOfType(SQLException.class, write::run);
    assertThat((Throwable) refusal)
        .as("the refusal")
        .hasFieldOrPropertyWithValue("SQLState", "55P03");
  }

  private static int update(Connection on, String sql) throws SQLException {
    try (Statement statement = on.createStatement()) {
      return statement.executeUpdate(sql);
    }
  }
}
