package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import dev.oarlock.bench.Race.Contender;
import dev.oarlock.bench.Race.Operation;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;

/** What {@code lost_updates} costs a single client. */
final class LostUpdateCost {
  private LostUpdateCost() {}

  static void reporting(Rig rig, Workload workload) throws Exception {
    measure(rig, workload.title, workload, "report", "0.9, no extra round trip");
  }

  static void preventing(Rig rig) throws Exception {
    measure(
        rig,
        "Keyed read, then update",
        LostUpdateCost::readThenUpdate,
        "prevent",
        "no extra round trip");
    measure(rig, "The same", LostUpdateCost::readThenUpdate, "strict", "none");
  }

  private static void measure(
      Rig rig, String title, Race.Preparation work, String mode, String target) throws Exception {
    String url = rig.database(Workload.SCHEMA);
    String observed = Urls.oarlock(url, "lost_updates=" + mode);
    try (Race race = new Race(rig, 1)) {
      Contender plain = race.enter(url, work);
      Contender again = race.enter(url, work);
      Contender oarlock = race.enter(observed, work);
      race.run(5);
      rig.row(
          text("%s, `lost_updates=%s`", title, mode),
          text(
              "%s; %.1f extra round trips",
              oarlock.rates().over(plain.rates()),
              Wire.roundTripsOf(observed, work) - Wire.roundTripsOf(url, work)),
          text(
              "pgjdbc 1, at %,.0f a second; pgjdbc again %s",
              plain.rates().median(), again.rates().over(plain.rates())),
          target);
    }
  }

  static Operation readThenUpdate(Connection connection, int client) throws SQLException {
    PreparedStatement read =
        connection.prepareStatement("SELECT balance FROM account WHERE id = ?");
    PreparedStatement write =
        connection.prepareStatement("UPDATE account SET balance = ? WHERE id = ?");
    return () -> {
      int id = Workload.anyOf(Workload.ACCOUNTS);
      Workload.changeOne(write, Workload.readOne(read, id) + 1, id);
    };
  }
}
