package dev.oarlock.compat.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/**
 * Two network namespaces with a link between them, and no way out. The machine's own network is
 * left as it is.
 */
public record Network(String name) implements AutoCloseable {
  public static final String SERVER = "192.0.2.1";
  public static final String CLIENT = "192.0.2.2";

  /** Skips the test where namespaces cannot be made. */
  public static Network create() throws IOException {
    Network network = new Network("oarlock-" + UUID.randomUUID());
    try {
      ip("netns add " + network.server());
    } catch (IOException e) {
      abort("It needs Linux, root and iproute2 for network namespaces: " + e.getMessage());
    }
    try {
      network.wire();
    } catch (IOException e) {
      network.close();
      abort("This machine cannot join two network namespaces: " + e.getMessage());
    }
    return network;
  }

  private void wire() throws IOException {
    ip("netns add " + client());
    ip("-n %s link add wire type veth peer name wire netns %s".formatted(server(), client()));
    ip("-n %s address add %s/30 dev wire".formatted(server(), SERVER));
    ip("-n %s address add %s/30 dev wire".formatted(client(), CLIENT));
    ip("-n %s link set lo up".formatted(server()));
    ip("-n %s link set wire up".formatted(server()));
    mend();
  }

  /** What to put before a command, to run it at the server's end. */
  public List<String> atServer() {
    return List.of("ip", "netns", "exec", server());
  }

  public List<String> atClient() {
    return List.of("ip", "netns", "exec", client());
  }

  /** From now on packets vanish, and neither end is told. */
  public void drop() throws IOException {
    ip("-n %s link set wire down".formatted(client()));
  }

  public void mend() throws IOException {
    ip("-n %s link set wire up".formatted(client()));
  }

  private String server() {
    return name + "-server";
  }

  private String client() {
    return name + "-client";
  }

  private static String ip(String arguments) throws IOException {
    List<String> command = new ArrayList<>(List.of(arguments.split(" ", -1)));
    command.add(0, "ip");
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(String.join(" ", command) + ": " + output.strip());
    }
    return output;
  }

  @Override
  public void close() throws IOException {
    String existing = ip("netns list");
    for (String namespace : List.of(client(), server())) {
      if (existing.contains(namespace)) {
        ip("netns delete " + namespace);
      }
    }
  }
}
