package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** A JVM that a test has started. Closing ends it. */
final class Jvm implements AutoCloseable {
  static final Path THIS_JDK = Path.of(System.getProperty("java.home"));
  static final Path AGENT = Path.of("../lock-agent/target/oarlock-agent.jar").toAbsolutePath();
  static final Path DRIVER = Path.of("../proxy-driver/target/oarlock-driver.jar").toAbsolutePath();
  static final Path PGJDBC = placeOf(org.postgresql.Driver.class);
  static final Path TEST_CLASSES = placeOf(Jvm.class);

  private static final int PATIENCE_SECONDS = 150;

  /** How it ended. */
  record Exit(int status, List<String> out, String err) {
    List<String> outOfSuccess() {
      assertThat(status).as("exit status, after %s%n%s", out, err).isZero();
      return out;
    }
  }

  private final Path errors = Files.createTempFile("oarlock-jvm", ".err");
  private final Process process;
  private final BufferedReader out;

  /**
   * Each argument is a map of environment variables, a list of words, or anything else for one
   * word.
   */
  Jvm(Path jdk, Object... arguments) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(jdk.resolve("bin").resolve("java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    // A newer JDK's caches hold a class loader softly, which only a want of memory would end.
    command.add("-XX:SoftRefLRUPolicyMSPerMB=0");
    ProcessBuilder builder = new ProcessBuilder().redirectError(errors.toFile());
    for (Object argument : arguments) {
      if (argument instanceof Map<?, ?> variables) {
        variables.forEach(
            (name, value) -> builder.environment().put(name.toString(), value.toString()));
      } else {
        (argument instanceof List<?> words ? words : List.of(argument))
            .forEach(word -> command.add(word.toString()));
      }
    }
    process = builder.command(command).start();
    out = process.inputReader();
    // Reading its output cannot be interrupted.
    process
        .onExit()
        .orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS)
        .exceptionally(tooLong -> process.destroyForcibly());
  }

  static Exit run(Path jdk, Object... arguments) throws IOException, InterruptedException {
    try (Jvm jvm = new Jvm(jdk, arguments)) {
      return jvm.awaitExit();
    }
  }

  static String agent(String arguments) {
    return "-javaagent:" + AGENT + (arguments.isEmpty() ? "" : "=" + arguments);
  }

  static List<String> classPath(Path... places) {
    return List.of(
        "-cp", String.join(File.pathSeparator, Arrays.stream(places).map(Path::toString).toList()));
  }

  /** One of the jars that the build has fetched for these tests. */
  static Path jar(String name) {
    return Path.of("target", "application-jars", name + ".jar").toAbsolutePath();
  }

  static Path placeOf(Class<?> type) {
    try {
      return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  long pid() {
    return process.pid();
  }

  String readLine() throws IOException {
    String line = out.readLine();
    assertThat(line).as("a line, but it ended: %s", Files.readString(errors)).isNotNull();
    return line;
  }

  /** Gives it a line of input. */
  void send(String line) throws IOException {
    process.outputWriter().append(line).append('\n').flush();
  }

  /** Closes its input, and waits. */
  Exit awaitExit() throws IOException, InterruptedException {
    process.getOutputStream().close();
    List<String> lines = out.lines().toList();
    return new Exit(process.waitFor(), lines, Files.readString(errors));
  }

  @Override
  public void close() throws IOException {
    process.destroyForcibly().onExit().join();
    Files.delete(errors);
  }
}
