package dev.oarlock.compat.nodes;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Patience;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Optional;
import java.util.Properties;

/** A PgBouncer of one test's own, on the loopback address, in front of one database. */
final class PgBouncer implements AutoCloseable {
  private static final InetAddress HOST = InetAddress.getLoopbackAddress();

  private static final String CONFIGURATION =
      """
      [databases]
      %s = host=%s port=%s user='%s' %s
      [pgbouncer]
      listen_addr = %s
      listen_port = %s
      unix_socket_dir =
      auth_type = any
      ignore_startup_parameters = extra_float_digits
      pool_mode = %s
      %s
      """;

  private final int port;
  private final Path file;
  private final Process process;

  /** Skips the test if PgBouncer is not installed. */
  PgBouncer(Path folder, Database database, String mode, String... settings) throws IOException {
    Optional<Path> program = program();
    assumeTrue(program.isPresent(), "PgBouncer is not installed");
    try (ServerSocket free = new ServerSocket(0, 1, HOST)) {
      port = free.getLocalPort();
    }
    Properties login = database.login();
    String password = login.getProperty("password", "");
    String text =
        CONFIGURATION.formatted(
            database.name(),
            database.host().replace("localhost", HOST.getHostAddress()),
            database.port(),
            login.getProperty("user"),
            password.isEmpty() ? "" : "password='" + password.replace("'", "''") + "'",
            HOST.getHostAddress(),
            port,
            mode,
            String.join("\n", settings));
    // It refuses to run as root.
    text += System.getProperty("user.name").equals("root") ? "user = nobody\n" : "";
    file = Files.writeString(folder.resolve("pgbouncer.ini"), text);
    Path log = folder.resolve("pgbouncer.log");
    process =
        new ProcessBuilder(program.get().toString(), file.toString())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    if (!Patience.until(() -> !process.isAlive() || listens()) || !process.isAlive()) {
      process.destroyForcibly();
      throw new IOException("PgBouncer did not start: " + Files.readString(log));
    }
  }

  private static Optional<Path> program() {
    String folders = System.getenv("PATH") + File.pathSeparator + "/usr/sbin";
    return Arrays.stream(folders.split(File.pathSeparator, -1))
        .map(folder -> Path.of(folder, "pgbouncer"))
        .filter(Files::isExecutable)
        .findFirst();
  }

  private boolean listens() {
    try (Socket probe = new Socket(HOST, port)) {
      return true;
    } catch (IOException notYet) {
      return false;
    }
  }

  /** Leads its clients to the server on another port of the same host, as after a failover. */
  void switchTo(int serverPort) throws IOException {
    Files.writeString(
        file, Files.readString(file).replaceFirst(" port=[0-9]+", " port=" + serverPort));
    // By now it may be running as nobody.
    Files.setPosixFilePermissions(file.getParent(), PosixFilePermissions.fromString("rwxr-xr-x"));
    new ProcessBuilder("sh", "-c", "kill -HUP " + process.pid()).start().onExit().join();
  }

  int port() {
    return port;
  }

  /** The {@code host:port} to connect to. */
  String address() {
    return HOST.getHostAddress() + ":" + port;
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
