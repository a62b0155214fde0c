package dev.oarlock.compat.oracle;

import dev.oarlock.compat.harness.Database;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * Runs generated statements on plain PostgreSQL and then through Oarlock, and compares. It goes by
 * rounds: a round's seed decides its held records, its settings and its statements.
 */
final class Oracle implements AutoCloseable {
  private static final int STATEMENTS_PER_ROUND = 50;
  private static final int ROUNDS_PER_VACUUM = 10;
  private static final List<String> ON_CONFLICT =
      List.of("fail", "fail", "fail", "skip", "skip", "wait");

  private final Database database = new Database();
  private final List<Connection> connections = new ArrayList<>();
  private final Connection janitor = connect(Database.PLAIN);
  private final Runner plain;
  private final Runner oarlock;
  private final Holder holder;
  private final Map<Verdict, Integer> verdicts = new EnumMap<>(Verdict.class);
  private final Map<Coverage, Integer> footprints = new EnumMap<>(Coverage.class);
  private final List<String> faults = new ArrayList<>();

  Oracle() throws SQLException, IOException {
    Schema.create(janitor);
    plain = new Runner(connect(Database.PLAIN));
    oarlock = new Runner(connect(Database.OARLOCK));
    holder = new Holder(connect(Database.OARLOCK), janitor);
    oarlock.configure("SET oarlock.lock_timeout = 1");
  }

  /** JIT would take longer than any of these statements. Text results compare alike. */
  private Connection connect(String scheme) throws SQLException {
    String url = database.url(scheme) + "?binaryTransfer=false&options=-c%20jit=off";
    Connection connection = DriverManager.getConnection(url, database.login());
    connections.add(connection);
    return connection;
  }

  void round(long seed) throws SQLException, IOException {
    SplittableRandom random = new SplittableRandom(seed);
    String onConflict = ON_CONFLICT.get(random.nextInt(ON_CONFLICT.size()));
    oarlock.configure("SET oarlock.on_conflict = " + onConflict);
    // A guard has to hold under any plan.
    for (String method : List.of("seqscan", "hashjoin", "nestloop")) {
      String set = "SET enable_" + method + " = " + (random.nextInt(3) > 0);
      plain.configure(set);
      oarlock.configure(set);
    }
    holder.lockOthers(random);
    boolean hasMerge = janitor.getMetaData().getDatabaseMajorVersion() >= 15;
    for (int i = 0; i < STATEMENTS_PER_ROUND; i++) {
      Sample sample = Grammar.sample(random.split());
      if (hasMerge || !sample.toString().contains("MERGE")) {
        check(sample, seed, onConflict);
      }
    }
    if (seed % ROUNDS_PER_VACUUM == 0) {
      try (Statement statement = janitor.createStatement()) {
        statement.execute(
            "VACUUM " + String.join(", ", Schema.TABLES.stream().map(Target::sql).toList()));
      }
    }
  }

  private void check(Sample sample, long seed, String onConflict) throws SQLException, IOException {
    Outcome expected = plain.run(sample, holder::lockedInServer);
    if (expected.error() == null) {
      Map<String, String> explained = oarlock.explain(sample);
      Coverage coverage = Coverage.of(sample, expected.tableLocks(), explained);
      footprints.merge(coverage, 1, Integer::sum);
      if (coverage == Coverage.MISSING) {
        faults.add(
            "EXPLAIN LOCKS MISSED A TABLE, seed %s: %s%n  pg_locks: %s%n  explained: %s"
                .formatted(seed, sample, expected.tableLocks(), explained));
      }
    }
    Outcome actual = oarlock.run(sample, holder::lockedInServer);
    Verdict verdict =
        Verdict.of(sample, holder.held(), onConflict.equals("skip"), expected, actual);
    verdicts.merge(verdict, 1, Integer::sum);
    if (verdict.isFault()) {
      List<String> held =
          holder.held().entrySet().stream()
              .filter(lock -> expected.tableLocks().containsKey(lock.getKey().table()))
              .map(Object::toString)
              .sorted()
              .toList();
      faults.add(
          "%s, seed %s, on_conflict=%s: %s%n  held: %s%n  plain: %s%n  Oarlock: %s"
              .formatted(verdict, seed, onConflict, sample, held, expected, actual));
    }
  }

  /** How many statements plain PostgreSQL has run without an error. */
  int statements() {
    return footprints.values().stream().mapToInt(Integer::intValue).sum();
  }

  int count(Verdict verdict) {
    return verdicts.getOrDefault(verdict, 0);
  }

  List<String> faults() {
    return faults;
  }

  String report() {
    StringBuilder report =
        new StringBuilder(statements() + " statements, " + faults.size() + " faults\n");
    report.append(line(footprints.getOrDefault(Coverage.EXACT, 0), "have an exact footprint"));
    verdicts.forEach((verdict, count) -> report.append(line(count, verdict.description)));
    return report.toString();
  }

  private String line(int count, String what) {
    return String.format(
        Locale.ROOT, "%7d %5.1f%% %s%n", count, 100.0 * count / statements(), what);
  }

  @Override
  public void close() throws SQLException {
    try (database) {
      for (Connection connection : connections) {
        connection.close();
      }
    }
  }
}
