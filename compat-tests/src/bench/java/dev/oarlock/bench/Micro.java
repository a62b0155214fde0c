package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.BenchmarkResult;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * The rows that JMH measures. Contenders take turns by iteration, since a shared machine's speed
 * can drift between forks by more than they differ.
 */
@SuppressWarnings("EnumOrdinal") // A contender's ordinal is its turn.
final class Micro {
  static final Duration TURN = Duration.ofMillis(40);

  private static final Duration WARM_UP = Duration.ofSeconds(12);
  private static final Duration MEASUREMENT = Duration.ofSeconds(8);

  private Micro() {}

  static void stub(Rig rig) throws RunnerException, SQLException {
    String url = rig.database(Workload.SCHEMA);
    int turns = StubBenchmark.Contender.values().length;
    List<Samples> nanos = measure(rig, StubBenchmark.class, turns, 1, "-Durl=" + url);
    rig.row(
        "Prepared keyed update, with a stub for the server",
        added(nanos, StubBenchmark.Contender.OARLOCK),
        text(
            "pgjdbc %.0f ns; again %s; p6spy %s; datasource-proxy %s",
            nanos.get(StubBenchmark.Contender.PGJDBC.ordinal()).median(),
            added(nanos, StubBenchmark.Contender.AGAIN),
            added(nanos, StubBenchmark.Contender.P6SPY),
            added(nanos, StubBenchmark.Contender.DATASOURCE_PROXY)),
        "at most +200 ns, and less than either");
  }

  private static String added(List<Samples> nanos, StubBenchmark.Contender contender) {
    Samples plain = nanos.get(StubBenchmark.Contender.PGJDBC.ordinal());
    return text("%+.0f ns", nanos.get(contender.ordinal()).minus(plain).median());
  }

  static void manager(Rig rig) throws RunnerException {
    int contenders = ManagerBenchmark.Contender.values().length;
    List<Samples> nanos = measure(rig, ManagerBenchmark.class, 2 * contenders, 2);
    Samples oarlock = nanos.get(ManagerBenchmark.Contender.OARLOCK.ordinal());
    Samples derby = nanos.get(ManagerBenchmark.Contender.DERBY.ordinal());
    Samples je = nanos.get(ManagerBenchmark.Contender.JE.ordinal());
    rig.row(
        "Table intent + record lock + release",
        text(
            "%.0f ns, %s times as fast as the faster",
            oarlock.median(), (derby.median() < je.median() ? derby : je).over(oarlock)),
        text(
            "Derby %.0f ns; Berkeley DB JE %.0f ns, or %.0f ns for the record alone",
            derby.median(),
            je.median(),
            nanos.get(ManagerBenchmark.Contender.JE_RECORD_ONLY.ordinal()).median()),
        "4 times");
    rig.row(
        "The same by two threads, on different records of one table",
        scaling(nanos, ManagerBenchmark.Contender.OARLOCK) + " times one thread",
        text(
            "Derby %.2f; JE %.2f; Oarlock with a lock manager for each thread %.2f",
            scaling(nanos, ManagerBenchmark.Contender.DERBY).median(),
            scaling(nanos, ManagerBenchmark.Contender.JE).median(),
            scaling(nanos, ManagerBenchmark.Contender.OARLOCK_APART).median()),
        "1.8");
  }

  private static Samples scaling(List<Samples> nanos, ManagerBenchmark.Contender contender) {
    return nanos.get(contender.ordinal()).over(nanos.get(nanos.size() / 2 + contender.ordinal()));
  }

  /** For each turn of a round, the nanoseconds from one operation of any thread to the next. */
  private static List<Samples> measure(
      Rig rig, Class<?> benchmark, int turns, int threads, String... jvmOptions)
      throws RunnerException {
    Duration round = TURN.multipliedBy(turns);
    TimeValue turn = TimeValue.milliseconds(TURN.toMillis());
    OptionsBuilder options = new OptionsBuilder();
    options
        .include(benchmark.getName())
        .mode(Mode.Throughput)
        .timeUnit(TimeUnit.NANOSECONDS)
        .threads(threads)
        .forks(rig.size(Integer.getInteger("forks", 3), 1))
        .jvmArgsAppend(jvmOptions)
        .warmupIterations(turns * rig.size((int) WARM_UP.dividedBy(round), 1))
        .warmupTime(turn)
        .measurementIterations(turns * rig.size((int) MEASUREMENT.dividedBy(round), 1))
        .measurementTime(turn)
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
    List<Samples> nanos = new ArrayList<>();
    while (nanos.size() < turns) {
      nanos.add(new Samples());
    }
    for (BenchmarkResult fork : new Runner(options.build()).runSingle().getBenchmarkResults()) {
      int iteration = 0;
      for (IterationResult result : fork.getIterationResults()) {
        nanos.get(iteration++ % turns).add(1 / result.getPrimaryResult().getScore());
      }
    }
    return nanos;
  }
}
