package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import dev.oarlock.bench.Race.Contender;
import dev.oarlock.bench.Race.Operation;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/** Eight threads read one counter and write it back. No update may be lost. */
final class HotRow {
  private static final String READ = "SELECT value FROM counter WHERE id = ?";

  private HotRow() {}

  static void run(Rig rig, String setting, String target) throws Exception {
    String url =
        rig.database(
            "CREATE TABLE counter (id int PRIMARY KEY, value int); INSERT INTO counter VALUES (1, 0)");
    try (Race race = new Race(rig, 8);
        Connection checker = DriverManager.getConnection(url)) {
      Contender plain = race.enter(url, HotRow::forUpdate);
      Contender again = race.enter(url, HotRow::forUpdate);
      Contender oarlock =
          race.enter(
              Urls.oarlock(url, setting), (connection, client) -> increment(connection, READ));
      // A site is protected from its second execution on.
      oarlock.runOnce();
      // The least that any lock in the JVM could cost, if it serves its waiters in order.
      Lock fair = new ReentrantLock(true);
      Contender bare = race.enter(url, (connection, client) -> under(fair, connection));
      race.run(4);
      Rig.require(
          Rig.number(checker, "SELECT value FROM counter"),
          plain.operations() + again.operations() + oarlock.operations() + bare.operations(),
          "the counter");
      rig.row(
          "8 threads read and update one row, `" + setting + "`",
          oarlock.rates().over(plain.rates()).toString(),
          text(
              "BEGIN, FOR UPDATE, UPDATE, COMMIT 1, at %,.0f a second; the same again %s;"
                  + " plain pgjdbc under a fair ReentrantLock %.2f",
              plain.rates().median(),
              again.rates().over(plain.rates()),
              bare.rates().over(plain.rates()).median()),
          target);
    }
  }

  private static Operation forUpdate(Connection connection, int client) throws SQLException {
    connection.setAutoCommit(false);
    Operation increment = increment(connection, READ + " FOR UPDATE");
    return () -> {
      increment.run();
      connection.commit();
    };
  }

  private static Operation under(Lock lock, Connection connection) throws SQLException {
    Operation increment = increment(connection, READ);
    return () -> {
      lock.lock();
      try {
        increment.run();
      } finally {
        lock.unlock();
      }
    };
  }

  private static Operation increment(Connection connection, String query) throws SQLException {
    PreparedStatement read = connection.prepareStatement(query);
    PreparedStatement write =
        connection.prepareStatement("UPDATE counter SET value = ? WHERE id = ?");
    return () -> Workload.changeOne(write, Workload.readOne(read, 1) + 1, 1);
  }
}
