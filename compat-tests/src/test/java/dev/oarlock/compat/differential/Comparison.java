package dev.oarlock.compat.differential;

import static java.util.stream.Collectors.joining;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Database;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Runs a program on plain pgjdbc and then on Oarlock, from the same data. */
final class Comparison implements AutoCloseable {
  /** The last of the calls is the first whose outcome differs. */
  record Difference(List<Call> calls, String plain, String oarlock) {
    @Override
    public String toString() {
      return calls.stream().map(call -> "  " + call + "\n").collect(joining())
          + "pgjdbc:  %s\nOarlock: %s".formatted(plain, oarlock);
    }
  }

  /** The parts of errors that are known to tell of a guard; docs/frameworks.md lists them. */
  private static final Pattern ABOUT_THE_SQL_SENT =
      Pattern.compile(
          String.join(
              "|",
              "(?<=Position: |specified for parameter )\\d+",
              "(?<=Batch entry \\d ).*?(?= was aborted)",
              "(?<=state_25P02 code 0) then .*(?= / )"),
          Pattern.DOTALL);

  private final Database database;
  private final boolean guarded;
  private final String options;
  private final Connection outsider;

  Comparison(Database database, String options, boolean guarded) throws SQLException {
    this.guarded = guarded;
    this.database = database;
    // pgjdbc goes binary once it has seen a text before, and locks that travel with it change that.
    boolean asText = Coordination.POSTGRES.isCurrent() && options.contains("CacheEverything");
    this.options = asText ? options + "&binaryTransfer=false" : options;
    outsider = database.connect(Database.PLAIN);
  }

  Optional<Difference> differenceIn(List<Call> calls) throws SQLException {
    List<String> plain = run(calls, database.url(Database.PLAIN) + "?" + options);
    // The timeout turns a false wait into a difference.
    List<String> oarlock =
        run(calls, database.url(Database.OARLOCK) + "?oarlock.lock_timeout=2s&" + options);
    for (int i = 0; i < plain.size(); i++) {
      String expected = comparable(plain.get(i));
      String actual = comparable(oarlock.get(i));
      if (!expected.equals(actual)) {
        List<Call> made = calls.subList(0, Math.min(i + 1, calls.size()));
        boolean keepsStreams = guarded || Coordination.POSTGRES.isCurrent();
        return (guarded && isKnown(expected, actual)) || (keepsStreams && isSpentStream(expected))
            ? Optional.empty()
            : Optional.of(new Difference(made, expected, actual));
      }
    }
    return Optional.empty();
  }

  /** The differences that a guard is known to make. The comparison ends at the first. */
  private static boolean isKnown(String plain, String oarlock) {
    return isSameFailedBatch(plain, oarlock) || isRefusedEdit(plain, oarlock);
  }

  /** pgjdbc looks for a table in the guard of a write, and so refuses in other words. */
  private static boolean isRefusedEdit(String plain, String oarlock) {
    return plain.contains("ResultSet is not updateable") && oarlock.contains("PSQLException");
  }

  /**
   * In autocommit a guarded batch fails as a whole, where pgjdbc may commit some of its entries.
   * The first error is the same, and from there on the two runs have different data.
   */
  private static boolean isSameFailedBatch(String plain, String oarlock) {
    int counts = plain.indexOf(" counts [");
    return counts > 0 && plain.contains(" / IDLE") && oarlock.regionMatches(0, plain, 0, counts);
  }

  /**
   * A stream that was kept for a guard or an envelope can be sent again, where pgjdbc finds it
   * empty, and in a batch gives up the connection.
   */
  private static boolean isSpentStream(String plain) {
    return plain.contains("Premature end of input stream")
        || plain.contains("was aborted: An I/O error occurred while sending");
  }

  private String comparable(String outcome) {
    return guarded ? ABOUT_THE_SQL_SENT.matcher(outcome).replaceAll("#") : outcome;
  }

  /** Drops the calls that a difference does not need. */
  Difference shrink(Difference found) throws SQLException {
    Difference least = found;
    for (int chunk = found.calls.size() / 2; chunk > 0; chunk /= 2) {
      for (int from = 0; from + chunk < least.calls.size(); ) {
        List<Call> fewer = new ArrayList<>(least.calls);
        fewer.subList(from, from + chunk).clear();
        Optional<Difference> still = differenceIn(fewer);
        least = still.orElse(least);
        from += still.isPresent() ? 0 : chunk;
      }
    }
    return least;
  }

  /** The outcome of each call, and then what is committed in the end. */
  private List<String> run(List<Call> calls, String url) throws SQLException {
    List<String> outcomes = new ArrayList<>();
    try (Statement outside = outsider.createStatement()) {
      outside.execute(Workload.RESET);
      try (Connection connection = DriverManager.getConnection(url, database.login())) {
        Application application = new Application(connection);
        for (Call call : calls) {
          outcomes.add(application.observe(call));
        }
      }
      List<String> rows = new ArrayList<>();
      for (ResultSet contents = outside.executeQuery(Workload.CONTENTS); contents.next(); ) {
        rows.add(contents.getString(1));
      }
      outcomes.add("committed " + new Describer().describe(rows));
    }
    return outcomes;
  }

  @Override
  public void close() throws SQLException {
    outsider.close();
  }
}
