package dev.oarlock.applications;

import dev.oarlock.applications.programs.Flowable;
import dev.oarlock.applications.programs.HibernateListThenEdit;
import dev.oarlock.applications.programs.HibernateSortedLists;
import dev.oarlock.applications.programs.Program;
import dev.oarlock.applications.programs.Quartz;
import dev.oarlock.applications.programs.SpringBatch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/**
 * Compares the correct programs' throughput under {@code prevent} with that on plain pgjdbc. Both
 * JVMs stay up and take short turns, so that a change in the machine's load falls on both alike.
 * The arguments are the number of rounds, and a pattern for the programs' names.
 */
public final class Throughput {
  /** The programs that lose nothing on plain pgjdbc. */
  static final List<Class<? extends Program>> CORRECT =
      List.of(
          HibernateSortedLists.class,
          HibernateListThenEdit.class,
          SpringBatch.class,
          Flowable.class,
          Quartz.class);

  private static final int CLIENTS = 4;
  private static final double TURN_SECONDS = 0.5;

  private Throughput() {}

  public static void main(String[] args) throws Exception {
    int rounds = args.length > 0 ? Integer.parseInt(args[0]) : 60;
    Pattern names = Pattern.compile(args.length > 1 ? args[1] : "");
    Path directory = Files.createTempDirectory(Path.of("target"), "throughput");
    System.out.println(
        "Medians of " + rounds + " rounds, after as many to warm up; " + CLIENTS + " clients.");
    System.out.println("program                  plain/s  prevent/s  ratio  quartiles");
    try (Launcher launcher = new Launcher(directory)) {
      for (Class<? extends Program> program : CORRECT) {
        if (names.matcher(program.getSimpleName()).find()) {
          launcher.learn(program);
          try (ProgramJvm plain = launcher.plain(program);
              ProgramJvm locked = launcher.underAgent(program, "lost_updates=prevent")) {
            compare(program.getSimpleName(), plain, locked, rounds);
          }
        }
      }
    }
  }

  private static void compare(String name, ProgramJvm plain, ProgramJvm locked, int rounds)
      throws IOException {
    int operations = 1;
    for (int round = 0; round < rounds; round++) {
      rate(locked, operations);
      operations = (int) Math.ceil(rate(plain, operations) * TURN_SECONDS / CLIENTS);
    }
    double[] plainRates = new double[rounds];
    double[] lockedRates = new double[rounds];
    double[] ratios = new double[rounds];
    for (int round = 0; round < rounds; round++) {
      plainRates[round] = rate(plain, operations);
      lockedRates[round] = rate(locked, operations);
      ratios[round] = lockedRates[round] / plainRates[round];
    }
    System.out.printf(
        Locale.ROOT,
        "%-22s %9.1f %10.1f %6.2f  %.2f to %.2f%n",
        name,
        quartile(plainRates, 2),
        quartile(lockedRates, 2),
        quartile(ratios, 2),
        quartile(ratios, 1),
        quartile(ratios, 3));
  }

  private static double rate(ProgramJvm jvm, int operations) throws IOException {
    Outcome outcome = jvm.run(CLIENTS, operations);
    if (outcome.counted() != outcome.operations()) {
      throw new IllegalStateException(outcome + "\n" + jvm.log());
    }
    return outcome.perSecond();
  }

  private static double quartile(double[] values, int which) {
    return Arrays.stream(values).sorted().toArray()[values.length * which / 4];
  }
}
