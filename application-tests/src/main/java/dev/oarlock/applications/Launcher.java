package dev.oarlock.applications;

import dev.oarlock.applications.programs.Main;
import dev.oarlock.applications.programs.Program;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.File;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/**
 * Starts programs, each on a new database of an embedded server and with a plain URL. The working
 * directory must be the module's.
 */
final class Launcher implements AutoCloseable {
  private static final Path AGENT =
      Path.of("../lock-agent/target/oarlock-agent.jar").toAbsolutePath();

  private final EmbeddedPostgres postgres;
  private final Path directory;
  private final List<String> jvmOptions;
  private int databases;

  /** The programs keep their files in the directory. */
  Launcher(Path directory, String... jvmOptions) throws IOException {
    this.directory = directory;
    this.jvmOptions = List.of(jvmOptions);
    postgres = EmbeddedPostgres.builder().setOutputRedirector(Redirect.DISCARD).start();
  }

  ProgramJvm plain(Class<? extends Program> program) throws IOException, SQLException {
    return start(program, List.of());
  }

  /** All runs of one program share a file of sites. */
  ProgramJvm underAgent(Class<? extends Program> program, String settings)
      throws IOException, SQLException {
    return start(
        program,
        List.of("-javaagent:" + AGENT + "=" + settings + ",lost_updates_file=" + sitesOf(program)));
  }

  /** Runs a program with one client under {@code report}, and returns the file that this leaves. */
  String learn(Class<? extends Program> program) throws IOException, SQLException {
    try (ProgramJvm jvm = underAgent(program, "lost_updates=report")) {
      Outcome outcome = jvm.run(1, 4);
      if (outcome.counted() != outcome.operations()) {
        throw new IllegalStateException(outcome + "\n" + jvm.log());
      }
    }
    return sites(program);
  }

  /** The text of a program's file of sites. */
  String sites(Class<? extends Program> program) throws IOException {
    return Files.exists(sitesOf(program)) ? Files.readString(sitesOf(program)) : "";
  }

  private Path sitesOf(Class<? extends Program> program) {
    return directory.resolve(program.getSimpleName() + ".sites").toAbsolutePath();
  }

  private ProgramJvm start(Class<? extends Program> program, List<String> agent)
      throws IOException, SQLException {
    String database = "program" + ++databases;
    try (Connection connection = postgres.getPostgresDatabase().getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute("CREATE DATABASE " + database);
    }
    String classPath =
        Path.of("target/classes").toAbsolutePath()
            + File.pathSeparator
            + Files.readString(Path.of("target/programs.classpath"));
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(jvmOptions);
    command.addAll(agent);
    command.addAll(
        List.of(
            "-cp",
            classPath,
            Main.class.getName(),
            program.getName(),
            postgres.getJdbcUrl("postgres", database)));
    return new ProgramJvm(command, directory);
  }

  @Override
  public void close() throws IOException {
    postgres.close();
  }
}
