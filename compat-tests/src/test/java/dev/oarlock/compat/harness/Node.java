package dev.oarlock.compat.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Another JVM on the tests' class path. Messages, each a list of words, go over its standard input
 * and output, so they get through when its network is down, and all that it has sent arrives even
 * if it is killed. For use by one thread.
 */
public final class Node implements AutoCloseable {
  private static final String MESSAGE = "message ";
  private static final String ANSWER = "answer";
  private static final List<String> ENDED = List.of("ended");

  private final Path errors = Files.createTempFile("oarlock-node", ".err");
  private final BlockingQueue<List<String>> answers = new LinkedBlockingQueue<>();
  private final Process process;
  private final Thread reader;

  /**
   * Starts it, without waiting.
   *
   * @param launcher what goes before the {@code java} command, if anything
   * @param news takes each message that is no answer, on a thread of its own
   */
  public Node(List<String> launcher, Class<?> main, Consumer<List<String>> news)
      throws IOException {
    List<String> command = new ArrayList<>(launcher);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", main.getName()));
    ProcessBuilder builder = new ProcessBuilder(command).redirectError(errors.toFile());
    builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
    // It would win over the coordination in the URLs that a node is given.
    builder.environment().remove("OARLOCK_COORDINATION");
    process = builder.start();
    reader = new Thread(() -> listen(news), "node " + process.pid());
    reader.setDaemon(true);
    reader.start();
  }

  private void listen(Consumer<List<String>> news) {
    try (BufferedReader lines = process.inputReader(UTF_8)) {
      for (List<String> words = read(lines); words != null; words = read(lines)) {
        if (words.get(0).equals(ANSWER)) {
          answers.add(words);
        } else {
          news.accept(words);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      answers.add(ENDED);
    }
  }

  public void tell(Object... words) {
    try {
      write(process.getOutputStream(), words);
    } catch (IOException e) {
      throw failure("does not listen", e);
    }
  }

  public List<String> ask(Object... words) {
    tell(words);
    return awaitAnswer(3 * Patience.LIMIT.toSeconds());
  }

  public List<String> awaitAnswer(long seconds) {
    try {
      List<String> answer = answers.poll(seconds, TimeUnit.SECONDS);
      if (answer == null || answer.equals(ENDED)) {
        throw failure(answer == null ? "does not answer" : "has ended", null);
      }
      return answer.subList(1, answer.size());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw failure("was being waited for", e);
    }
  }

  /** As {@code kill -9} does. Returns once its last message has been taken. */
  public void kill() throws InterruptedException {
    // The process's own method would close the pipe, and lose what is still in it.
    process.toHandle().destroyForcibly();
    reader.join();
  }

  private AssertionError failure(String what, Exception cause) {
    try {
      return new AssertionError(
          "JVM %s %s. It wrote:%n%s".formatted(process.pid(), what, Files.readString(errors)),
          cause);
    } catch (IOException e) {
      return new AssertionError("JVM %s %s".formatted(process.pid(), what), e);
    }
  }

  /** Closes its input, which is the sign to end, and kills it if it does not. */
  @Override
  public void close() throws IOException {
    try {
      if (process.isAlive()) {
        process.getOutputStream().close();
      }
    } finally {
      process.onExit().completeOnTimeout(process, 15, TimeUnit.SECONDS).join();
      process.toHandle().destroyForcibly();
      Files.deleteIfExists(errors);
    }
  }

  /** One write, so that a kill cannot tear a short message. */
  private static void write(OutputStream to, Object... words) throws IOException {
    String line =
        Arrays.stream(words)
            .map(word -> URLEncoder.encode(String.valueOf(word), UTF_8))
            .collect(Collectors.joining(" ", MESSAGE, "\n"));
    to.write(line.getBytes(UTF_8));
    to.flush();
  }

  /** Passes over what the JVM or a library prints. Null at the end. */
  private static List<String> read(BufferedReader from) throws IOException {
    for (String line = from.readLine(); line != null; line = from.readLine()) {
      if (line.startsWith(MESSAGE)) {
        return Arrays.stream(line.substring(MESSAGE.length()).split(" ", -1))
            .map(word -> URLDecoder.decode(word, UTF_8))
            .toList();
      }
    }
    return null;
  }

  /** The other end, for use inside the node. One thread listens, and any may speak. */
  public static final class Parent {
    private final BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    private final OutputStream out = new FileOutputStream(FileDescriptor.out);

    /** Null when it is time to end. */
    public List<String> next() throws IOException {
      return read(in);
    }

    public synchronized void tell(Object... words) {
      try {
        write(out, words);
      } catch (IOException orphaned) {
        System.exit(1);
      }
    }

    public void answer(List<?> words) {
      List<Object> message = new ArrayList<>(words);
      message.add(0, ANSWER);
      tell(message.toArray());
    }
  }
}
