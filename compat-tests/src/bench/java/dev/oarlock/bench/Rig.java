package dev.oarlock.bench;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Locale;

/** The embedded server that the benchmarks run against, and the table that they print. */
final class Rig implements AutoCloseable {
  private final boolean quick;
  private final EmbeddedPostgres server;
  private int databases;

  /** With {@code quick}, everything runs, but too briefly for its figures to mean anything. */
  Rig(boolean quick) throws IOException {
    this.quick = quick;
    // Commits do not wait for the disk, which would hide any cost of Oarlock's.
    server =
        EmbeddedPostgres.builder()
            .setOutputRedirector(Redirect.DISCARD)
            .setServerConfig("synchronous_commit", "off")
            .setServerConfig("full_page_writes", "off")
            .setServerConfig("shared_buffers", "512MB")
            .setServerConfig("max_wal_size", "2GB")
            .setServerConfig("max_connections", "300")
            .start();
  }

  /** The first in a real run, the second in a quick one. */
  int size(int real, int token) {
    return quick ? token : real;
  }

  /** Drops the last database and makes a new one. Returns its plain URL, with parameters. */
  String database(String schema) throws SQLException {
    try (Connection connection = server.getPostgresDatabase().getConnection()) {
      run(connection, "DROP DATABASE IF EXISTS bench" + databases + " WITH (FORCE)");
      run(connection, "CREATE DATABASE bench" + ++databases);
    }
    String url = server.getJdbcUrl("postgres", "bench" + databases);
    try (Connection connection = DriverManager.getConnection(url)) {
      run(connection, schema);
      run(connection, "VACUUM ANALYZE");
      run(connection, "CHECKPOINT");
    }
    return url;
  }

  /** Puts this JVM and the whole server on one core. */
  Pinning pin() throws IOException, SQLException {
    try (Connection connection = server.getPostgresDatabase().getConnection()) {
      long backend = number(connection, "SELECT pg_backend_pid()");
      return new Pinning(ProcessHandle.of(backend).flatMap(ProcessHandle::parent).orElseThrow());
    }
  }

  void printHeading() throws SQLException {
    try (Connection connection = server.getPostgresDatabase().getConnection()) {
      System.out.printf(
          "%s%d cores, %s %s, Java %s, PostgreSQL %s, pgjdbc %s; load %.1f at the start%s.%n%n",
          quick ? "A QUICK RUN: THESE FIGURES MEAN NOTHING. " : "",
          Runtime.getRuntime().availableProcessors(),
          System.getProperty("os.name"),
          System.getProperty("os.arch"),
          System.getProperty("java.version"),
          connection.getMetaData().getDatabaseProductVersion(),
          connection.getMetaData().getDriverVersion(),
          ManagementFactory.getOperatingSystemMXBean().getSystemLoadAverage(),
          Pinning.isPossible() ? "" : "; nothing is pinned, for want of taskset");
    }
    System.out.println("| Work | Oarlock | Peers, in the same run | Target |");
    System.out.println("|---|---|---|---|");
  }

  void row(String work, String oarlock, String peers, String target) {
    System.out.printf("| %s | %s | %s | %s |%n", work, oarlock, peers, target);
  }

  static String text(String format, Object... values) {
    return String.format(Locale.ROOT, format, values);
  }

  static void run(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  static long number(Connection connection, String query) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(query)) {
      rows.next();
      return rows.getLong(1);
    }
  }

  /** A benchmark that did not do its work has measured nothing. */
  static void require(long actual, long expected, String what) {
    if (actual != expected) {
      throw new IllegalStateException(what + ": expected " + expected + ", found " + actual);
    }
  }

  /** The bytes in use after a full collection. */
  static long liveHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
