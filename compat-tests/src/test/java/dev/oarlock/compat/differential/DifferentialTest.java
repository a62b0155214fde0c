package dev.oarlock.compat.differential;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import dev.oarlock.compat.harness.Scenario;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Random JDBC programs see the same on Oarlock as on plain pgjdbc. For a longer search, give {@code
 * -Ddifferential.programs=500} and another {@code -Ddifferential.seed}.
 */
class DifferentialTest extends Scenario {
  private static final int PROGRAMS = Integer.getInteger("differential.programs", 8);
  private static final long SEED = Long.getLong("differential.seed", 0);

  static final List<String> OPTIONS =
      List.of(
          "preferQueryMode=extended",
          "preferQueryMode=extendedForPrepared",
          "preferQueryMode=extendedCacheEverything&prepareThreshold=1",
          "preferQueryMode=simple",
          "autosave=always",
          "autosave=always&cleanupSavepoints=true",
          "autosave=conservative",
          "reWriteBatchedInserts=true");

  @BeforeEach
  void createTables() {
    given(Workload.SCHEMA);
  }

  @ParameterizedTest
  @FieldSource("OPTIONS")
  void whileNothingIsLocked(String options) throws SQLException {
    compare(options, false);
  }

  @ParameterizedTest
  @ValueSource(strings = {"oarlock.lost_updates=report", "oarlock.lost_updates=prevent"})
  void whileLostUpdatesAreLookedFor(String options) throws SQLException {
    compare(options, false);
  }

  /** Oarlock then guards the SQL, and runs it on another statement than the application's. */
  @ParameterizedTest
  @FieldSource("OPTIONS")
  void whileAnotherRecordIsLocked(String options) throws SQLException {
    a.runs(Workload.LOCK);

    compare(options, true);
  }

  /** These use a statement again after its last execution has gone out with other SQL around it. */
  @ParameterizedTest
  @CsvSource({
    "117, false",
    "155, true",
    "160, false",
    "206, true",
    "214, true",
    "216, false",
    "1023, true"
  })
  void programsThatReuseAStatement(long seed, boolean guarded) throws SQLException {
    a.runs(guarded ? Workload.LOCK : "SELECT");
    try (Comparison comparison = new Comparison(database, OPTIONS.get(0), guarded)) {
      assertThat(comparison.differenceIn(Program.of(seed, guarded))).isEmpty();
    }
  }

  @Test
  void aDifferenceIsFoundAndShrunk() throws SQLException {
    Call same = new Call("same", application -> application.connection.getAutoCommit());
    Call differs = new Call("differs", application -> application.connection.getClass());

    try (Comparison comparison = new Comparison(database, "", false)) {
      var found = comparison.differenceIn(List.of(same, same, differs, same)).orElseThrow();

      assertThat(comparison.shrink(found).calls()).containsExactly(differs);
    }
  }

  private void compare(String options, boolean guarded) throws SQLException {
    long first = SEED + (long) Math.max(0, OPTIONS.indexOf(options)) * PROGRAMS;
    try (Comparison comparison = new Comparison(database, options, guarded)) {
      for (long seed = first; seed < first + PROGRAMS; seed++) {
        Optional<Comparison.Difference> found = comparison.differenceIn(Program.of(seed, guarded));
        if (found.isPresent()) {
          fail("Program %s with %s:%n%s", seed, options, comparison.shrink(found.get()));
        }
      }
    }
  }
}
