package dev.oarlock.demo;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One compiled application, started three times. Paths are taken from the project's root. */
final class LostUpdates {
  private static final int TILLS = 8;
  private static final int SALES_EACH = 100;
  private static final String SOLD = "SELECT sold FROM stock";
  private static final Path AGENT = Path.of("lock-agent/target/oarlock-agent.jar");
  private static final Path SOURCE =
      Path.of("compat-tests/src/main/java/dev/oarlock/demo/Tills.java");
  private static final Pattern READ_AT = Pattern.compile("read_at = (.*\\(Tills\\.java:(\\d+)\\))");

  private LostUpdates() {}

  static void play(Shop shop) throws Exception {
    Path sites =
        Files.createTempDirectory(Path.of("compat-tests/target"), "demo").resolve("sites.txt");
    System.out.printf("%n1. An unchanged Hibernate program reads a row, adds one and saves it.%n");
    Demo.check(countLost(shop, TILLS, "", sites) > 0, "the program lost nothing by itself");

    countLost(shop, 1, "report", sites);
    Matcher site = READ_AT.matcher(Files.readString(sites));
    Demo.check(site.find(), "the report names no line of the program");
    System.out.println("       at risk: " + site.group(1));
    System.out.println(
        "       " + Files.readAllLines(SOURCE).get(Integer.parseInt(site.group(2)) - 1).strip());

    Demo.check(countLost(shop, TILLS, "prevent", sites) == 0, "updates were lost under prevent");
  }

  /** With no mode, there is no agent. */
  private static int countLost(Shop shop, int tills, String mode, Path sites) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    if (!mode.isEmpty()) {
      command.add("-javaagent:" + AGENT + "=lost_updates=" + mode + ",lost_updates_file=" + sites);
    }
    command.addAll(List.of("-cp", classPathWithoutOarlock(), Tills.class.getName()));
    Stream.of(shop.port(), tills, SALES_EACH).map(String::valueOf).forEach(command::add);

    try (Clerk auditor = new Clerk("auditor", shop.connect(Shop.PLAIN, ""))) {
      int before = auditor.readNumber(SOLD);
      Process program = new ProcessBuilder(command).redirectErrorStream(true).start();
      String output = program.inputReader().lines().collect(Collectors.joining("\n"));
      Demo.check(program.waitFor() == 0, output);
      int sales = tills * SALES_EACH;
      int lost = sales - (auditor.readNumber(SOLD) - before);
      System.out.printf(
          "   %-22s %-10s %3s of %s updates lost%n",
          mode.isEmpty() ? "plain pgjdbc" : "lost_updates=" + mode,
          tills == 1 ? "1 thread" : tills + " threads",
          lost,
          sales);
      return lost;
    }
  }

  private static String classPathWithoutOarlock() {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .filter(entry -> !entry.endsWith("oarlock-driver.jar"))
        .collect(Collectors.joining(File.pathSeparator));
  }
}
