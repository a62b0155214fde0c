package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import dev.oarlock.bench.Race.Contender;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Arrays;

/** Ordinary SQL, as a share of plain pgjdbc's throughput. */
final class Statements {
  private static final int[] CONNECTIONS =
      Arrays.stream(System.getProperty("connections", "1,2,4,8,16,40,80").split(",", -1))
          .mapToInt(Integer::parseInt)
          .toArray();

  private Statements() {}

  static void inOneJvm(Rig rig, Workload workload) throws Exception {
    String url = rig.database(Workload.SCHEMA);
    try (Race race = new Race(rig, 1)) {
      Contender plain = race.enter(url, workload);
      Contender again = race.enter(url, workload);
      Contender p6spy = race.enter(Urls.p6spy(url), workload);
      Contender oarlock = race.enter(Urls.oarlock(url), workload);
      race.run(5);
      rig.row(
          workload.title,
          oarlock.rates().over(plain.rates()) + roundTrips(url, Urls.oarlock(url), workload),
          baseline(plain, again) + text("; p6spy %.2f", p6spy.rates().over(plain.rates()).median()),
          "0.98, no extra round trip");
    }
  }

  static void inPostgres(Rig rig, Workload workload) throws Exception {
    String url = rig.database(Workload.SCHEMA);
    String advisory = Urls.oarlock(url, "coordination=postgres");
    for (int connections : CONNECTIONS) {
      try (Race race = new Race(rig, connections)) {
        Contender plain = race.enter(url, workload);
        Contender again = race.enter(url, workload);
        Contender oarlock = race.enter(advisory, workload);
        // The least that any lock which travels with its statement could cost.
        Contender bare =
            workload == Workload.UPDATE && connections == 1
                ? race.enter(url, Statements::betweenBareLocks)
                : null;
        race.run(3);
        rig.row(
            text(
                "%s, `coordination=postgres`, %d connection%s",
                workload.title, connections, connections == 1 ? "" : "s"),
            oarlock.rates().over(plain.rates())
                + (connections == 1 ? roundTrips(url, advisory, workload) : ""),
            baseline(plain, again)
                + (bare == null
                    ? ""
                    : text(
                        "; between a bare advisory lock and unlock %.2f",
                        bare.rates().over(plain.rates()).median())),
            "0.8");
      }
    }
  }

  private static Race.Operation betweenBareLocks(Connection connection, int client)
      throws SQLException {
    PreparedStatement all =
        connection.prepareStatement(
            "SELECT pg_advisory_lock_shared(1);"
                + Workload.KEYED_UPDATE
                + ";SELECT pg_advisory_unlock_shared(1)");
    return () -> {
      all.setInt(1, 1);
      all.setInt(2, Workload.anyOf(Workload.ACCOUNTS));
      all.execute();
    };
  }

  private static String baseline(Contender plain, Contender again) {
    return text(
        "pgjdbc 1, at %,.0f a second; pgjdbc again %s",
        plain.rates().median(), again.rates().over(plain.rates()));
  }

  private static String roundTrips(String plain, String oarlock, Workload workload)
      throws SQLException {
    return text(
        "; %.1f extra round trips",
        Wire.roundTripsOf(oarlock, workload) - Wire.roundTripsOf(plain, workload));
  }
}
