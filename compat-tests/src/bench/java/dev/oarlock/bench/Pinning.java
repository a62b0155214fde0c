package dev.oarlock.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/**
 * Keeps this JVM and a server on one core until it is closed. Otherwise it is chance whether a
 * client shares a core with its backend, and that matters more than all that is being measured.
 */
final class Pinning implements AutoCloseable {
  /** Such as {@code 0-3}; null where there is no taskset. */
  private static final String ALLOWED_CORES = allowedCores();

  private final ProcessHandle server;

  Pinning(ProcessHandle server) throws IOException {
    this.server = server;
    if (isPossible()) {
      moveAllTo(ALLOWED_CORES.split("[-,]", -1)[0]);
    }
  }

  static boolean isPossible() {
    return ALLOWED_CORES != null;
  }

  private static String allowedCores() {
    try {
      String answer = taskset("-pc", String.valueOf(ProcessHandle.current().pid()));
      return answer.substring(answer.lastIndexOf(':') + 1).strip();
    } catch (IOException notInstalled) {
      return null;
    }
  }

  private void moveAllTo(String cores) throws IOException {
    List<ProcessHandle> processes =
        Stream.concat(Stream.of(ProcessHandle.current(), server), server.children()).toList();
    for (ProcessHandle process : processes) {
      // It fails for a process or thread that has ended meanwhile, which needs no moving.
      taskset("-apc", cores, String.valueOf(process.pid()));
    }
  }

  private static String taskset(String... arguments) throws IOException {
    List<String> command = Stream.concat(Stream.of("taskset"), Stream.of(arguments)).toList();
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    return new String(process.getInputStream().readAllBytes(), UTF_8);
  }

  @Override
  public void close() throws IOException {
    if (isPossible()) {
      moveAllTo(ALLOWED_CORES);
    }
  }
}
