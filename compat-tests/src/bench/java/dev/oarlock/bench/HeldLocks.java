package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import dev.oarlock.bench.Race.Contender;
import dev.oarlock.bench.Race.Operation;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;

/** What record locks cost while they are held, with their keys and the connection's own notes. */
final class HeldLocks {
  private HeldLocks() {}

  static void run(Rig rig) throws Exception {
    int many = rig.size(1_000_000, 50_000);
    String url =
        Urls.oarlock(
            rig.database(
                "CREATE TABLE few (id int PRIMARY KEY); CREATE TABLE many (id int PRIMARY KEY)"),
            "max_locks=" + 2 * many);
    try (Race race = new Race(rig, 1)) {
      Contender amongFew =
          race.enter(url, (connection, client) -> holding(connection, "few", 1000));
      long before = Rig.liveHeap();
      Contender amongMany =
          race.enter(url, (connection, client) -> holding(connection, "many", many));
      long bytes = (Rig.liveHeap() - before) / many;
      race.run(30);
      rig.row(
          "A held record lock",
          text(
              "%d bytes; with %,d held, a lock and unlock takes %s times as long",
              bytes, many, amongFew.rates().over(amongMany.rates())),
          text("with 1,000 held, %.2f µs", 1e6 / amongFew.rates().median()),
          "64 bytes; the same time");
    }
  }

  private static Operation holding(Connection connection, String table, int count)
      throws SQLException {
    PreparedStatement lock = connection.prepareStatement("LOCK RECORD " + table + " (?)");
    PreparedStatement unlock = connection.prepareStatement("UNLOCK RECORD " + table + " (?)");
    for (int key = 1; key <= count; key++) {
      lock.setInt(1, key);
      lock.execute();
    }
    return () -> {
      int key = count + Workload.anyOf(1_000_000);
      lock.setInt(1, key);
      lock.execute();
      unlock.setInt(1, key);
      unlock.execute();
    };
  }
}
