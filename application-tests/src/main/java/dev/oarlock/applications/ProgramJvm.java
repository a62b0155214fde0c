package dev.oarlock.applications;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A program at work in a JVM of its own. Closing ends it. */
final class ProgramJvm implements AutoCloseable {
  private static final long PATIENCE_SECONDS = 120;

  private final Path log;
  private final Process process;

  ProgramJvm(List<String> command, Path directory) throws IOException {
    log = Files.createTempFile(directory, "program", ".log");
    process =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectError(log.toFile())
            .start();
  }

  /** Has each of so many clients do so many operations. A program that hangs is ended. */
  Outcome run(int clients, int operations) throws IOException {
    CompletableFuture<Object> watchdog =
        new CompletableFuture<>().orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS);
    var unused = watchdog.exceptionally(tooLong -> process.destroyForcibly());
    process.outputWriter().append(clients + " " + operations + "\n").flush();
    String answer = process.inputReader().readLine();
    if (!watchdog.complete("") || answer == null) {
      throw new IOException(
          "The program "
              + (watchdog.isCompletedExceptionally() ? "hung" : "ended")
              + ":\n"
              + log());
    }
    String[] words = answer.split(" ", 3);
    return new Outcome(
        clients * operations,
        Integer.parseInt(words[0]),
        Long.parseLong(words[1]),
        Long.parseLong(words[2]));
  }

  /** Its standard error so far. */
  String log() throws IOException {
    return Files.readString(log);
  }

  /** Lets it end by itself, so that the agent saves its file. */
  @Override
  public void close() throws IOException {
    try {
      process.getOutputStream().close();
      process.onExit().orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS).join();
    } finally {
      process.destroyForcibly();
    }
  }
}
