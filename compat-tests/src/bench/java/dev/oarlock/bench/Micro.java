package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** The rows that JMH measures. After a ± comes its 99.9% confidence interval. */
final class Micro {
  private Micro() {}

  static void stub(Rig rig) throws RunnerException, SQLException {
    String url = rig.database(Workload.SCHEMA);
    Map<String, Result<?>> nanos = measure(rig, StubBenchmark.class, 1, "-Durl=" + url);
    Result<?> plain = nanos.get("pgjdbc");
    rig.row(
        "Prepared keyed update, with a stub for the server",
        added(nanos.get("oarlock"), plain),
        text(
            "pgjdbc %s; p6spy %s; datasource-proxy %s",
            time(plain), added(nanos.get("p6spy"), plain), added(nanos.get("proxy"), plain)),
        "at most +200 ns, and less than either");
  }

  static void manager(Rig rig) throws RunnerException {
    Map<String, Result<?>> one = measure(rig, ManagerBenchmark.class, 1);
    Map<String, Result<?>> two = measure(rig, ManagerBenchmark.class, 2);
    rig.row(
        "Table intent + record lock + release",
        time(one.get("oarlock")),
        text(
            "Derby %s; Berkeley DB JE, which takes no table lock, %s",
            time(one.get("derby")), time(one.get("je"))),
        "a quarter of the faster");
    rig.row(
        "The same by two threads, on different records of one table",
        text("%.2f times one thread", scaling(one, two, "oarlock")),
        text("Derby %.2f; JE %.2f", scaling(one, two, "derby"), scaling(one, two, "je")),
        "1.8");
  }

  private static double scaling(
      Map<String, Result<?>> one, Map<String, Result<?>> two, String contender) {
    return 2 * one.get(contender).getScore() / two.get(contender).getScore();
  }

  private static String time(Result<?> result) {
    return text("%.0f ± %.0f ns", result.getScore(), result.getScoreError());
  }

  private static String added(Result<?> result, Result<?> plain) {
    return text(
        "%+.0f ± %.0f ns",
        result.getScore() - plain.getScore(),
        Math.hypot(result.getScoreError(), plain.getScoreError()));
  }

  /** The time of an operation, by the name of the benchmark's method. */
  private static Map<String, Result<?>> measure(
      Rig rig, Class<?> benchmark, int threads, String... jvmOptions) throws RunnerException {
    TimeValue iteration = TimeValue.milliseconds(rig.size(500, 50));
    OptionsBuilder options = new OptionsBuilder();
    options
        .include(benchmark.getName())
        .threads(threads)
        .forks(rig.size(2, 1))
        .jvmArgsAppend(jvmOptions)
        .warmupIterations(rig.size(benchmark == StubBenchmark.class ? 20 : 6, 1))
        .warmupTime(iteration)
        .measurementIterations(rig.size(6, 3))
        .measurementTime(iteration)
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
    Map<String, Result<?>> results = new HashMap<>();
    for (RunResult run : new Runner(options.build()).run()) {
      results.put(run.getPrimaryResult().getLabel(), run.getPrimaryResult());
    }
    return results;
  }
}
