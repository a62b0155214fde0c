package dev.oarlock.compat.harness;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.postgresql.PGConnection;

/** An embedded server for one test, which does to it what no other test could live through. */
public final class OwnServer implements AutoCloseable {
  private final EmbeddedPostgres.Builder builder;
  private final Path data;
  private final Map<String, String> settings;
  private final Postgres postgres;
  private EmbeddedPostgres running;

  public OwnServer(Path data, Map<String, String> settings) throws IOException, SQLException {
    this.data = data;
    this.settings = settings;
    builder =
        EmbeddedPostgres.builder()
            .setOutputRedirector(Redirect.DISCARD)
            .setErrorRedirector(Redirect.DISCARD)
            .setPGStartupWait(Patience.LIMIT)
            .setServerConfig("synchronous_commit", "on")
            .setCleanDataDirectory(false)
            .setDataDirectory(data);
    settings.forEach(builder::setServerConfig);
    running = builder.start();
    builder.setPort(running.getPort());
    postgres = new Postgres(url(), "a test's own server");
  }

  /** One that lets the other end of a {@link Network} in. To be started at the server's end. */
  public static OwnServer onNetwork(Path data, Map<String, String> settings)
      throws IOException, SQLException {
    Map<String, String> listening = new HashMap<>(settings);
    listening.put("listen_addresses", "localhost," + Network.SERVER);
    OwnServer server = new OwnServer(data, listening);
    server.trust(Network.CLIENT);
    return server;
  }

  private void trust(String address) throws IOException {
    String rule = "host all all " + address + "/32 trust\n";
    Files.writeString(data.resolve("pg_hba.conf"), rule, StandardOpenOption.APPEND);
    restart();
  }

  public Database newDatabase() throws SQLException {
    return new Database(postgres, "template0");
  }

  /**
   * Starts a hot standby from a copy of this server's files. It follows none of its later changes.
   */
  public OwnServer standby(Path folder) throws IOException, SQLException {
    running.close();
    try (Stream<Path> files = Files.walk(data)) {
      for (Path file : files.toList()) {
        Files.copy(
            file,
            folder.resolve(data.relativize(file).toString()),
            COPY_ATTRIBUTES,
            REPLACE_EXISTING);
      }
    }
    running = builder.start();
    Files.createFile(folder.resolve("standby.signal"));
    return new OwnServer(folder, settings);
  }

  public void promote() throws SQLException {
    postgres.administer("SELECT pg_promote()");
  }

  public int port() {
    return postgres.port();
  }

  /** Shuts down, ending every connection, and starts again. */
  public void restart() throws IOException {
    running.close();
    running = builder.start();
  }

  /** Kills a backend, after which the server ends all the others and recovers from its log. */
  public void crash() throws SQLException {
    try (Connection victim = DriverManager.getConnection(url());
        Connection witness = DriverManager.getConnection(url())) {
      int pid = victim.unwrap(PGConnection.class).getBackendPID();
      ProcessHandle.of(pid).orElseThrow().destroyForcibly();
      if (!Patience.until(() -> !isValid(witness)) || !Patience.until(this::answers)) {
        throw new AssertionError("The server did not go down and come back");
      }
    }
  }

  private boolean answers() {
    try (Connection connection = DriverManager.getConnection(url())) {
      return isValid(connection);
    } catch (SQLException notYet) {
      return false;
    }
  }

  private static boolean isValid(Connection connection) {
    try {
      return connection.isValid(0);
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }

  private String url() {
    return running.getJdbcUrl("postgres", "postgres");
  }

  @Override
  public void close() throws IOException {
    running.close();
  }
}
