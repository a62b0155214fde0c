package dev.oarlock.bench;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Runs the benchmarks that are named, or all, and prints a Markdown table. */
public final class Bench {
  /** Some rows of the table. */
  @FunctionalInterface
  private interface Benchmark {
    void run(Rig rig) throws Exception;
  }

  private static final Logger OARLOCK = Logger.getLogger("dev.oarlock");
  private static final Map<String, Benchmark> BENCHMARKS = new LinkedHashMap<>();

  static {
    for (Workload workload : Workload.values()) {
      BENCHMARKS.put(workload.id(), rig -> Statements.inOneJvm(rig, workload));
    }
    BENCHMARKS.put("stub", Micro::stub);
    BENCHMARKS.put("manager", Micro::manager);
    BENCHMARKS.put("held", HeldLocks::run);
    BENCHMARKS.put("lock-record", LockRecord::inOneJvm);
    BENCHMARKS.put("hot-row", rig -> HotRow.run(rig, "lock_on_read=wait", "1.3"));
    BENCHMARKS.put("inserts", Inserts::run);
    BENCHMARKS.put("filemode", Filemode::run);
    BENCHMARKS.put("lost-select", rig -> LostUpdateCost.reporting(rig, Workload.SELECT));
    BENCHMARKS.put("lost-tpcb", rig -> LostUpdateCost.reporting(rig, Workload.TPCB));
    BENCHMARKS.put("lost-update", LostUpdateCost::preventing);
    BENCHMARKS.put("lost-hot-row", rig -> HotRow.run(rig, "lost_updates=prevent", "1"));
    BENCHMARKS.put("lost-memory", LostUpdateMemory::run);
    BENCHMARKS.put("postgres-update", rig -> Statements.inPostgres(rig, Workload.UPDATE));
    BENCHMARKS.put("postgres-tpcb", rig -> Statements.inPostgres(rig, Workload.TPCB));
    BENCHMARKS.put("postgres-lock-record", LockRecord::inPostgres);
    BENCHMARKS.put("startup", Startup::run);
  }

  private Bench() {}

  public static void main(String[] args) throws Exception {
    List<String> names = new ArrayList<>(List.of(args));
    boolean quick = names.remove("--quick");
    List<String> chosen = new ArrayList<>(names.isEmpty() ? BENCHMARKS.keySet() : List.of());
    for (String name : names) {
      if (named(name).isEmpty()) {
        System.err.printf(
            "usage: ./bench [--quick] [NAMES]%nThe names are statements, postgres, lost, or any of: %s%n",
            String.join(", ", BENCHMARKS.keySet()));
        System.exit(2);
      }
      chosen.addAll(named(name));
    }

    OARLOCK.setLevel(Level.SEVERE);
    try (Rig rig = new Rig(quick)) {
      rig.printHeading();
      for (String name : chosen) {
        BENCHMARKS.get(name).run(rig);
      }
    }
  }

  private static List<String> named(String name) {
    return switch (name) {
      case "statements" -> List.of(Workload.values()).stream().map(Workload::id).toList();
      case "postgres", "lost" ->
          BENCHMARKS.keySet().stream().filter(id -> id.startsWith(name + "-")).toList();
      default -> BENCHMARKS.containsKey(name) ? List.of(name) : List.of();
    };
  }
}
