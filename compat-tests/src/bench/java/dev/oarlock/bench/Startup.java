package dev.oarlock.bench;

import static dev.oarlock.bench.Rig.text;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** The time from launching a JVM to its main method, and to the end of its first statement. */
final class Startup {
  private static final Path AGENT = Path.of("lock-agent", "target", "oarlock-agent.jar");

  private final List<String> command = new ArrayList<>();
  private final Samples toMain = new Samples();
  private final Samples toStatement = new Samples();

  private Startup(String url, String... options) throws URISyntaxException {
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(options));
    String classPath =
        placeOf(Application.class) + File.pathSeparator + placeOf(org.postgresql.Driver.class);
    command.addAll(List.of("-cp", classPath, Application.class.getName(), url));
  }

  static void run(Rig rig) throws Exception {
    String url =
        rig.database(
            "CREATE TABLE stock (id int PRIMARY KEY, sold int); INSERT INTO stock VALUES (1, 0)");
    Startup plain = new Startup(url);
    Startup again = new Startup(url);
    Startup agent = new Startup(url, "-javaagent:" + AGENT);
    for (int round = 0; round < rig.size(11, 1); round++) {
      for (Startup startup : List.of(plain, agent, again)) {
        startup.launch();
      }
    }
    rig.row(
        "Starting under the agent",
        text(
            "%+.0f ms to main; %+.0f ms to the end of the first statement",
            agent.toMain.minus(plain.toMain).median(),
            agent.toStatement.minus(plain.toStatement).median()),
        text(
            "no agent %.0f ms and %.0f ms; no agent again %+.0f ms",
            plain.toMain.median(),
            plain.toStatement.median(),
            again.toStatement.minus(plain.toStatement).median()),
        "under 400 ms added");
  }

  private void launch() throws IOException, InterruptedException {
    long start = System.nanoTime();
    Process process = new ProcessBuilder(command).redirectError(Redirect.DISCARD).start();
    try (BufferedReader out = process.inputReader()) {
      for (Samples milestone : List.of(toMain, toStatement)) {
        out.readLine();
        milestone.add((System.nanoTime() - start) / 1e6);
      }
    }
    Rig.require(process.waitFor(), 0, "the exit status of " + command);
  }

  private static Path placeOf(Class<?> type) throws URISyntaxException {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
  }

  /** Knows nothing of Oarlock. */
  public static final class Application {
    private Application() {}

    public static void main(String[] args) throws SQLException {
      System.out.println("started");
      try (Connection connection = DriverManager.getConnection(args[0]);
          Statement statement = connection.createStatement()) {
        System.out.println(statement.executeUpdate("UPDATE stock SET sold = 1 WHERE id = 1"));
      }
    }
  }
}
