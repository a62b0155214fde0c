package dev.oarlock.compat.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.lang.ProcessBuilder.Redirect;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import org.postgresql.Driver;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.postgresql.PostgreSQLContainer;
import org.testcontainers.utility.DockerImageName;

/**
 * The one PostgreSQL server of a test run. It is the first of these that is to be had:
 *
 * <ol>
 *   <li>the JDBC URL in {@code -Dpostgres.url} or {@code POSTGRES_URL}, of a superuser;
 *   <li>a container of {@code POSTGRES_IMAGE}, or of the official image, if Docker answers;
 *   <li>an embedded server, of the version in {@code -Dpostgres.version}.
 * </ol>
 *
 * <p>A server started here stops with the JVM. Thread-safe.
 */
public final class Postgres {
  private static final String OFFICIAL_IMAGE = "postgres:18";
  private static final Map<String, String> SERVER_SETTINGS =
      Map.of(
          "fsync", "off",
          "synchronous_commit", "off",
          "full_page_writes", "off",
          "max_prepared_transactions", "16");

  private static Postgres shared;
  private static Exception failureToStart;

  private final String host;
  private final int port;
  private final int majorVersion;
  private final Properties login;
  private final String url;
  private final String description;
  private Connection administrator;

  Postgres(String url, String origin) throws SQLException {
    this.url = url;
    login = Driver.parseURL(url, new Properties());
    if (login == null || login.getProperty("PGHOST").contains(",")) {
      throw new SQLException(origin + " must look like jdbc:postgresql://host/db?user=name");
    }
    host = (String) login.remove("PGHOST");
    port = Integer.parseInt((String) login.remove("PGPORT"));
    login.remove("PGDBNAME");
    administrator = DriverManager.getConnection(url);
    majorVersion = administrator.getMetaData().getDatabaseMajorVersion();
    description = administrator.getMetaData().getDatabaseProductVersion() + ": " + origin;
  }

  @SuppressWarnings("StaticAssignmentOfThrowable") // Or every test would wait to fail the same way.
  public static synchronized Postgres server() {
    if (shared == null && failureToStart == null) {
      try {
        shared = start();
        // The build sends System.out and System.err to files, but not the process's own stream.
        new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8)
            .println("Testing against PostgreSQL " + shared.description);
      } catch (IOException | SQLException | RuntimeException e) {
        failureToStart = e;
      }
    }
    if (shared == null) {
      throw new IllegalStateException("There is no PostgreSQL to test against", failureToStart);
    }
    return shared;
  }

  private static Postgres start() throws IOException, SQLException {
    String url = System.getProperty("postgres.url", environment("POSTGRES_URL", ""));
    if (!url.isBlank()) {
      return new Postgres(url, "the server given by postgres.url or POSTGRES_URL");
    }
    return DockerClientFactory.instance().isDockerAvailable() ? inContainer() : embedded();
  }

  private static Postgres inContainer() throws SQLException {
    String image = environment("POSTGRES_IMAGE", OFFICIAL_IMAGE);
    List<String> command = new ArrayList<>(List.of("postgres"));
    SERVER_SETTINGS.forEach((name, value) -> command.addAll(List.of("-c", name + "=" + value)));
    PostgreSQLContainer container =
        new PostgreSQLContainer(DockerImageName.parse(image).asCompatibleSubstituteFor("postgres"))
            .withCommand(command.toArray(String[]::new));
    container.start();
    String url =
        "jdbc:postgresql://%s:%s/postgres?user=%s&password=%s"
            .formatted(
                container.getHost(),
                container.getFirstMappedPort(),
                container.getUsername(),
                container.getPassword());
    return new Postgres(url, "a container of " + image);
  }

  private static Postgres embedded() throws IOException, SQLException {
    EmbeddedPostgres.Builder builder =
        EmbeddedPostgres.builder().setOutputRedirector(Redirect.DISCARD);
    SERVER_SETTINGS.forEach(builder::setServerConfig);
    return new Postgres(
        builder.start().getJdbcUrl("postgres", "postgres"),
        "embedded, as no Docker engine answers");
  }

  private static String environment(String name, String otherwise) {
    String value = Objects.requireNonNullElse(System.getenv(name), "");
    return value.isBlank() ? otherwise : value;
  }

  int majorVersion() {
    return majorVersion;
  }

  public String host() {
    return host;
  }

  public int port() {
    return port;
  }

  /** A copy of the superuser's connection properties. */
  public Properties login() {
    Properties copy = new Properties();
    login.stringPropertyNames().forEach(name -> copy.setProperty(name, login.getProperty(name)));
    return copy;
  }

  synchronized void administer(String sql) throws SQLException {
    if (!administrator.isValid(0)) {
      administrator = DriverManager.getConnection(url);
    }
    try (Statement statement = administrator.createStatement()) {
      statement.execute(sql);
    }
  }
}
