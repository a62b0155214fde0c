package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.LongRunning;
import dev.oarlock.compat.harness.Database;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;

/** The command line in an unusual shell or database, and when its target goes away. */
class CommandLineSurroundingsTest extends JvmScenario {
  @Test
  void worksInAShellThatHasTheAgentInJavaToolOptions() throws Exception {
    Map<String, String> shell = Map.of("JAVA_TOOL_OPTIONS", Jvm.agent("lock_on_read=wait"));
    try (Connection holder = holder(database.login());
        Jvm locks = command(shell, database.login(), "locks", url(), "--json")) {
      assertThat(locks.awaitExit().outOfSuccess())
          .singleElement()
          .asString()
          .contains("public.stock", processOf(holder));
    }
  }

  @Test
  void usesNoneOfTheApplicationsOperators() throws Exception {
    try (Connection holder = holder(database.login())) {
      administer(
          """
          CREATE FUNCTION never(int, int) RETURNS boolean LANGUAGE sql AS 'SELECT false';
          CREATE FUNCTION never(name, name) RETURNS boolean LANGUAGE sql AS 'SELECT false';
          CREATE OPERATOR public.= (LEFTARG = int, RIGHTARG = int, FUNCTION = never);
          CREATE OPERATOR public.<> (LEFTARG = int, RIGHTARG = int, FUNCTION = never);
          CREATE OPERATOR public.= (LEFTARG = name, RIGHTARG = name, FUNCTION = never);
          ALTER DATABASE %s SET search_path = public, pg_catalog
          """
              .formatted(database.name()));
      disconnects(holder, database.login());
    }
  }

  @Test
  void worksForARoleThatMayNotReadPgDatabase() throws Exception {
    Properties user = database.createUser();
    administer("GRANT ALL ON stock TO PUBLIC");
    try (Connection holder = holder(user)) {
      administer("REVOKE SELECT ON pg_catalog.pg_database FROM PUBLIC");
      disconnects(holder, user);
    }
  }

  @Test
  void watchingEndsInWordsWhenTheJvmEnds() throws Exception {
    try (Jvm application =
        new Jvm(
            Jvm.THIS_JDK,
            Jvm.agent(""),
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC),
            LongRunning.class.getName(),
            login())) {
      application.readLine();
      try (Jvm watch = watch(application.pid())) {
        watch.readLine();
        ProcessHandle.of(application.pid()).orElseThrow().destroyForcibly();
        endsSaying(watch, "process " + application.pid() + " has ended");
      }
    }
  }

  @Test
  void watchingEndsInWordsWhenTheServerHangsUp() throws Exception {
    try (Jvm watch = watch(url())) {
      watch.readLine();
      administer(
          """
          SELECT pg_terminate_backend(pid) FROM pg_stat_activity
          WHERE datname = current_database() AND application_name = 'Oarlock command line'""");
      endsSaying(watch, "the connection to the server is lost");
    }
  }

  private static void endsSaying(Jvm command, String words) throws Exception {
    Jvm.Exit exit = command.awaitExit();
    assertThat(exit.err()).contains(words).doesNotContain("Exception", "\tat ");
    assertThat(exit.status()).isOne();
  }

  private void disconnects(Connection holder, Properties user) throws Exception {
    String process = processOf(holder);
    try (Jvm disconnect = command(Map.of(), user, "disconnect", url(), process)) {
      assertThat(disconnect.awaitExit().outOfSuccess().get(0))
          .startsWith("Disconnected process " + process);
    }
    assertThat(holder.isValid(0)).isFalse();
  }

  private Connection holder(Properties user) throws SQLException {
    Connection holder =
        DriverManager.getConnection(
            database.url(Database.OARLOCK) + "?oarlock.coordination=postgres", user);
    try (Statement statement = holder.createStatement()) {
      statement.execute("LOCK RECORD stock (1)");
    }
    return holder;
  }

  private static String processOf(Connection connection) throws SQLException {
    return String.valueOf(connection.unwrap(PGConnection.class).getBackendPID());
  }

  private void administer(String sql) throws SQLException {
    try (Connection connection = database.connect(Database.PLAIN);
        Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  private String url() {
    return database.url(Database.PLAIN);
  }

  private Jvm watch(Object target) throws IOException {
    return command(Map.of(), database.login(), "locks", target, "--watch", "--json");
  }

  private static Jvm command(Map<String, String> shell, Properties user, Object... words)
      throws IOException {
    Map<String, String> login =
        Map.of("PGUSER", user.getProperty("user"), "PGPASSWORD", user.getProperty("password", ""));
    return new Jvm(Jvm.THIS_JDK, shell, login, "-jar", Jvm.AGENT, List.of(words));
  }
}
