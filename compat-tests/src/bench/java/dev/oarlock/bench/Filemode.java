package dev.oarlock.bench;

import dev.oarlock.bench.Race.Contender;
import dev.oarlock.bench.Race.Operation;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Ten clients have all twenty tables open, as a DataFlex program has. Each saves in a parent and
 * child of its own, and thinks before it commits.
 */
final class Filemode {
  private static final int PARTS = 10;
  private static final long THINKING_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  private static final String PART =
      """
      CREATE TABLE parent# (id int PRIMARY KEY);
      CREATE TABLE child# (id int PRIMARY KEY, parent int REFERENCES parent#, total int);
      INSERT INTO parent# VALUES (1);
      INSERT INTO child# SELECT generate_series(1, 100), 1, 0;
      """;

  private Filemode() {}

  static void run(Rig rig) throws Exception {
    String url =
        rig.database(
            IntStream.range(0, PARTS)
                .mapToObj(part -> PART.replace("#", String.valueOf(part)))
                .collect(Collectors.joining()));
    String off = Urls.oarlock(url, "profile=dataflex", "smart_filemode=off");
    try (Race race = new Race(rig, PARTS)) {
      Contender blunt = race.enter(off, Filemode::saves);
      Contender again = race.enter(off, Filemode::saves);
      Contender smart = race.enter(Urls.oarlock(url, "profile=dataflex"), Filemode::saves);
      race.run(3);
      rig.row(
          "10 clients save in unrelated parts of 20 tables, thinking for 2 ms",
          smart.rates().over(blunt.rates()).toString(),
          Rig.text(
              "smart filemode off 1, at %,.0f a second; off again %s",
              blunt.rates().median(), again.rates().over(blunt.rates())),
          "3");
    }
  }

  private static Operation saves(Connection connection, int client) throws SQLException {
    for (int part = 0; part < PARTS; part++) {
      Rig.run(connection, "OPEN FILE parent" + part + " AS p" + part);
      Rig.run(connection, "OPEN FILE child" + part + " AS c" + part);
    }
    connection.setAutoCommit(false);
    PreparedStatement save =
        connection.prepareStatement(
            "UPDATE child" + client + " SET total = total + 1 WHERE id = ?");
    return () -> {
      Workload.changeOne(save, Workload.anyOf(100));
      LockSupport.parkNanos(THINKING_NANOS);
      connection.commit();
    };
  }
}
