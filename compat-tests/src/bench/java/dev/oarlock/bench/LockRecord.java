package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import dev.oarlock.bench.Race.Contender;
import dev.oarlock.bench.Race.Preparation;
import java.sql.PreparedStatement;

/** An explicit record lock and its release, against doing the same with an advisory lock. */
final class LockRecord {
  private static final Preparation OWN =
      pair("LOCK RECORD account (?)", "UNLOCK RECORD account (?)");
  private static final Preparation ADVISORY =
      pair("SELECT pg_advisory_lock(?)", "SELECT pg_advisory_unlock(?)");

  private LockRecord() {}

  static void inOneJvm(Rig rig) throws Exception {
    run(rig, "prepared", "100 times as fast");
  }

  static void inPostgres(Rig rig) throws Exception {
    run(rig, "`coordination=postgres`", "one round trip each", "coordination=postgres");
  }

  private static void run(Rig rig, String variant, String target, String... settings)
      throws Exception {
    String url = rig.database(Workload.SCHEMA);
    try (Race race = new Race(rig, 1)) {
      Contender advisory = race.enter(url, ADVISORY);
      Contender again = race.enter(url, ADVISORY);
      Contender oarlock = race.enter(Urls.oarlock(url, settings), OWN);
      race.run(3);
      rig.row(
          "LOCK RECORD + UNLOCK RECORD, " + variant,
          text(
              "%.2f µs, %s times as fast; %.1f round trips",
              1e6 / oarlock.rates().median(),
              oarlock.rates().over(advisory.rates()),
              Wire.roundTripsOf(Urls.oarlock(url, settings), OWN)),
          text(
              "advisory lock + unlock %.1f µs; the same again %s",
              1e6 / advisory.rates().median(), again.rates().over(advisory.rates())),
          target);
    }
  }

  private static Preparation pair(String lockSql, String unlockSql) {
    return (connection, client) -> {
      PreparedStatement lock = connection.prepareStatement(lockSql);
      PreparedStatement unlock = connection.prepareStatement(unlockSql);
      return () -> {
        int key = Workload.anyOf(100_000);
        lock.setInt(1, key);
        lock.execute();
        unlock.setInt(1, key);
        unlock.execute();
      };
    };
  }
}
