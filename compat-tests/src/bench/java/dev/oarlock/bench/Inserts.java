package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** Three loads take turns, each one transaction of batches into a table of its own. */
final class Inserts {
  private static final int BATCH = 1000;
  private static final int SLICE = 10 * BATCH;
  private static final int POINTS = 10;
  private static final Path PLOT = Path.of("compat-tests", "target", "inserts.md");

  private static final String CHART =
      """
      ```mermaid
      xychart-beta
        title "%s"
        x-axis "Tenths of the load" 1 --> 10
        y-axis "%s" 0 --> %d
      %s```
      """;

  private static final class Load implements AutoCloseable {
    private final String table;
    private final Connection connection;
    private final PreparedStatement insert;
    private final Samples rates = new Samples();
    private final List<Long> plottedRates = new ArrayList<>();
    private int rows;
    private long nanosSincePoint;

    Load(String url, String table) throws SQLException {
      this.table = table;
      connection = DriverManager.getConnection(url);
      connection.setAutoCommit(false);
      insert = connection.prepareStatement("INSERT INTO " + table + " VALUES (?, ?)");
    }

    void slice() throws SQLException {
      long start = System.nanoTime();
      for (int i = 1; i <= SLICE; i++) {
        insert.setInt(1, ++rows);
        insert.setInt(2, i);
        insert.addBatch();
        if (i % BATCH == 0) {
          insert.executeBatch();
        }
      }
      long nanos = System.nanoTime() - start;
      rates.add(SLICE * 1e9 / nanos);
      nanosSincePoint += nanos;
    }

    void plot(int slices) {
      plottedRates.add(Math.round(slices * 1e6 * SLICE / nanosSincePoint));
      nanosSincePoint = 0;
    }

    void finish() throws SQLException {
      connection.commit();
      Rig.require(Rig.number(connection, "SELECT count(*) FROM " + table), rows, "rows inserted");
    }

    @Override
    public void close() throws SQLException {
      connection.close();
    }
  }

  private Inserts() {}

  static void run(Rig rig) throws IOException, SQLException {
    int rows = rig.size(Integer.getInteger("inserts", 10_000_000), POINTS * SLICE);
    int slicesPerPoint = Math.max(1, rows / SLICE / POINTS);
    String url =
        rig.database(
            """
            CREATE TABLE plain (id int PRIMARY KEY, qty int);
            CREATE TABLE whole (LIKE plain INCLUDING ALL);
            CREATE TABLE records (LIKE plain INCLUDING ALL)
            """);
    try (Load plain = new Load(url, "plain");
        Load whole = new Load(Urls.oarlock(url), "whole");
        Load records = new Load(Urls.oarlock(url), "records");
        Pinning pinning = rig.pin()) {
      Rig.run(whole.connection, "LOCK FILE whole FOR WRITE");
      List<Load> loads = new ArrayList<>(List.of(plain, whole, records));
      List<Long> heap = new ArrayList<>();
      Random order = new Random(1);
      for (int point = 0; point < POINTS; point++) {
        for (int slice = 0; slice < slicesPerPoint; slice++) {
          Collections.shuffle(loads, order);
          for (Load load : loads) {
            load.slice();
          }
        }
        loads.forEach(load -> load.plot(slicesPerPoint));
        heap.add(Rig.liveHeap() / 1024);
      }
      for (Load load : loads) {
        load.finish();
      }

      rig.row(
          text("%,d inserts in one transaction", plain.rows),
          text(
              "under a table lock %s; under record locks %s; the heap of all three loads %,d KB"
                  + " after a tenth and %,d KB at the end",
              whole.rates.over(plain.rates),
              records.rates.over(plain.rates),
              heap.get(0),
              heap.get(POINTS - 1)),
          text("pgjdbc 1, at %,.0f a second", plain.rates.median()),
          "0.98, flat heap");
      plot(List.of(plain.plottedRates, whole.plottedRates, records.plottedRates), heap);
    }
  }

  private static void plot(List<List<Long>> rates, List<Long> heap) throws IOException {
    Files.writeString(
        PLOT,
        chart("pgjdbc, a table lock, record locks", "Thousands of rows a second", rates)
            + "\n"
            + chart("Live heap of the three loads together", "KB", List.of(heap)));
    System.err.println("The rate and the heap over time are plotted in " + PLOT);
  }

  private static String chart(String title, String unit, List<List<Long>> lines) {
    long top = lines.stream().map(Collections::max).max(Long::compare).orElseThrow();
    StringBuilder data = new StringBuilder();
    lines.forEach(line -> data.append("  line ").append(line).append('\n'));
    return text(CHART, title, unit, top * 5 / 4, data);
  }
}
