package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import dev.oarlock.bench.Race.Contender;
import java.sql.Connection;
import java.sql.DriverManager;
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
    try (Race race = new Race(rig, 1);
        Holder amongFew = new Holder(url, "few");
        Holder amongMany = new Holder(url, "many")) {
      amongFew.hold(1000);
      long before = Rig.liveHeap();
      amongMany.hold(many);
      long bytes = (Rig.liveHeap() - before) / many;
      Contender fewInOrder = race.enter(amongFew::lockNext);
      Contender manyInOrder = race.enter(amongMany::lockNext);
      Contender fewAtRandom = race.enter(amongFew::lockAny);
      Contender manyAtRandom = race.enter(amongMany::lockAny);
      race.run(2);
      rig.row(
          "A held record lock",
          text(
              "%d bytes; with %,d held, a lock and unlock takes %.2f times as long for keys in"
                  + " order, and %.2f at random",
              bytes,
              many,
              fewInOrder.rates().over(manyInOrder.rates()).median(),
              fewAtRandom.rates().over(manyAtRandom.rates()).median()),
          text("with 1,000 held, %.2f µs", 1e6 / fewAtRandom.rates().median()),
          "64 bytes; the same time");
    }
  }

  private static final class Holder implements AutoCloseable {
    private static final int FURTHER_KEYS = 1_000_000;

    private final Connection connection;
    private final PreparedStatement lock;
    private final PreparedStatement unlock;
    private int held;
    private int last;

    Holder(String url, String table) throws SQLException {
      connection = DriverManager.getConnection(url);
      lock = connection.prepareStatement("LOCK RECORD " + table + " (?)");
      unlock = connection.prepareStatement("UNLOCK RECORD " + table + " (?)");
    }

    void hold(int count) throws SQLException {
      while (held < count) {
        lock.setInt(1, ++held);
        lock.execute();
      }
    }

    void lockNext() throws SQLException {
      last = last % FURTHER_KEYS + 1;
      lockAndUnlock(held + last);
    }

    void lockAny() throws SQLException {
      lockAndUnlock(held + Workload.anyOf(FURTHER_KEYS));
    }

    private void lockAndUnlock(int key) throws SQLException {
      lock.setInt(1, key);
      lock.execute();
      unlock.setInt(1, key);
      unlock.execute();
    }

    @Override
    public void close() throws SQLException {
      connection.close();
    }
  }
}
