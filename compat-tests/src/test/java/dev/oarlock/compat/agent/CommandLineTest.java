package dev.oarlock.compat.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.agent.apps.Hung;
import dev.oarlock.compat.agent.apps.LongRunning;
import dev.oarlock.compat.harness.Database;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The commands locks, deadlocks and disconnect, on an application that hangs. */
class CommandLineTest extends JvmScenario {
  @Test
  void findsAndEndsTheBlockerInAJvmWithTheDriverAlone() throws Exception {
    try (Jvm hung = startWithDriver(Jdks.newestFrom(17), "jvm")) {
      String screen = hung.readLine();

      showsTheTree(hung.pid(), screen);
      assertThat(String.join("\n", command("deadlocks", hung.pid()).outOfSuccess()))
          .contains("1 recent deadlock", "\"till 1\"", "\"till 2\"", "in: LOCK RECORD stock (2)");
      assertThat(command("disconnect", hung.pid(), 1).status()).isEqualTo(3);
      endsTheBlocker(hung, hung.pid(), screen);
    }
  }

  @Test
  void findsAndEndsTheBlockerByUrl() throws Exception {
    try (Jvm hung = startWithDriver(Jvm.THIS_JDK, "postgres")) {
      String screen = hung.readLine();

      showsTheTree(database.url(Database.PLAIN), screen);
      showsTheTree(hung.pid(), screen);
      endsTheBlocker(hung, database.url(Database.OARLOCK), screen);
    }
  }

  @Test
  void takesThePasswordFromTheEnvironmentOrElseFromTheFile() throws Exception {
    Path file =
        Files.writeString(folder.resolve("pgpass"), "*:*:shop:bob:other\n*:*:shop:ann:filed\n");

    assertThat(passwordSent(Map.of("PGUSER", "ann", "PGPASSFILE", file, "PGPASSWORD", "given")))
        .isEqualTo("given");
    assertThat(passwordSent(Map.of("PGUSER", "ann", "PGPASSFILE", file, "PGPASSWORD", "")))
        .isEqualTo("filed");
  }

  /** The tests' real server may trust everybody, so this stands in for one that asks. */
  private static String passwordSent(Map<String, Object> environment) throws Exception {
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        Jvm command =
            new Jvm(
                Jvm.THIS_JDK,
                environment,
                "-jar",
                Jvm.AGENT,
                "locks",
                "jdbc:postgresql://127.0.0.1:" + server.getLocalPort() + "/shop?sslmode=disable")) {
      server.setSoTimeout(60_000);
      String password;
      try (Socket client = server.accept()) {
        DataInputStream in = new DataInputStream(client.getInputStream());
        in.skipNBytes(in.readInt() - Integer.BYTES);
        byte[] askForCleartext = {'R', 0, 0, 0, 8, 0, 0, 0, 3};
        client.getOutputStream().write(askForCleartext);
        assertThat(in.readByte()).isEqualTo((byte) 'p');
        password = new String(in.readNBytes(in.readInt() - Integer.BYTES), UTF_8).trim();
      }
      Jvm.Exit exit = command.awaitExit();
      assertThat(exit.status()).isOne();
      assertThat(exit.err()).contains("cannot connect").doesNotContain(password);
      return password;
    }
  }

  @Test
  void watchesAJvmWithTheAgentAsJson() throws Exception {
    try (Jvm hung =
        new Jvm(
            Jvm.THIS_JDK,
            Jvm.agent(""),
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC),
            Hung.class.getName(),
            login())) {
      String screen = hung.readLine();

      try (Jvm watch =
          new Jvm(
              Jvm.THIS_JDK,
              "-jar",
              Jvm.AGENT,
              "locks",
              hung.pid(),
              "--watch",
              "--json",
              "--table=STOCK")) {
        String waiter = "$.databases[*].locks[*] ? (@.state == \"waiting\")";
        assertThat(pick(watch.readLine(), waiter + ".blocked_by[*]")).isEqualTo("[" + screen + "]");
        assertThat(pick(watch.readLine(), waiter + ".application")).isEqualTo("[\"till 1\"]");
      }
    }
  }

  @Test
  void tellsMistakesAndFailuresApart() throws Exception {
    try (Jvm plain =
        new Jvm(
            Jvm.THIS_JDK,
            Jvm.classPath(Jvm.TEST_CLASSES, Jvm.PGJDBC),
            LongRunning.class.getName(),
            login())) {
      plain.readLine();

      Jvm.Exit withoutOarlock = command("locks", plain.pid());
      Jvm.Exit mistake = command("locks", "postgres://ann:secret@localhost/shop");
      Jvm.Exit unreadable = command("locks", "jdbc:postgresql://localhost:x/shop?password=secret");

      assertThat(withoutOarlock.status()).isEqualTo(3);
      assertThat(withoutOarlock.err()).contains("no connection through Oarlock");
      assertThat(mistake.status()).isEqualTo(2);
      assertThat(mistake.err()).contains("jdbc:postgresql://").doesNotContain("secret");
      assertThat(unreadable.status()).isOne();
      assertThat(unreadable.err()).contains("cannot connect").doesNotContain("secret");
    }
  }

  private void showsTheTree(Object target, String screen) throws Exception {
    List<String> lines = command("locks", target).outOfSuccess();

    assertThat(lines.get(0)).as("%s", lines).endsWith(": 2 waiting");
    assertThat(lines.stream().filter(line -> line.contains("process ")))
        .satisfiesExactly(
            root ->
                assertThat(root)
                    .startsWith("process " + screen + " \"edit screen\"")
                    .contains("idle in transaction"),
            child -> assertThat(child).startsWith("`- ").contains("\"till 1\""),
            grandchild -> assertThat(grandchild).startsWith("   `- ").contains("\"till 2\""));
    assertThat(String.join("\n", lines))
        .contains(
            "for WRITE on public.stock (1)", "in PostgreSQL: UPDATE stock SET sold = sold + 5")
        .doesNotContain("\u001b");
  }

  private void endsTheBlocker(Jvm hung, Object target, String screen) throws Exception {
    assertThat(command("disconnect", target, screen).outOfSuccess())
        .singleElement()
        .asString()
        .contains("\"edit screen\"");
    // The screen's uncommitted write is undone, and it can make no other.
    assertThat(hung.awaitExit().outOfSuccess())
        .satisfiesExactly(
            first -> assertThat(first).isEqualTo("till 1: ok"),
            second -> assertThat(second).isEqualTo("till 2: ok"),
            closed -> assertThat(closed).isIn("edit screen: 08", "edit screen: 57"),
            sold -> assertThat(sold).isEqualTo("sold: 37"));
  }

  private Jvm startWithDriver(Path jdk, String coordination) throws IOException {
    return new Jvm(
        jdk,
        Jvm.classPath(Jvm.TEST_CLASSES, Jvm.DRIVER, Jvm.PGJDBC),
        Hung.class.getName(),
        database.url(Database.OARLOCK) + "?oarlock.coordination=" + coordination,
        login().subList(1, 3));
  }

  /** The server is the judge of what is JSON. */
  private String pick(String json, String path) throws SQLException {
    try (Connection connection = database.connect(Database.PLAIN);
        PreparedStatement query =
            connection.prepareStatement("SELECT jsonb_path_query_array(?::jsonb, ?::jsonpath)")) {
      query.setString(1, json);
      query.setString(2, path);
      ResultSet row = query.executeQuery();
      row.next();
      return row.getString(1);
    }
  }

  private Jvm.Exit command(Object... words) throws IOException, InterruptedException {
    Map<String, String> login = Map.of("PGUSER", login().get(1), "PGPASSWORD", login().get(2));
    return Jvm.run(Jvm.THIS_JDK, login, "-jar", Jvm.AGENT, List.of(words));
  }
}
